# ruff: noqa: RUF001
"""The words that headings are made of, by what they mean. Case and accents don't count.

Each entry runs English, German, French, Spanish, Portuguese, Turkish, Chinese, Japanese, Korean.
An underscore joins the words of a phrase, and the longest phrase wins.
"""

CONCEPTS = {
    "task": """task tasks operation operations op ops opn oper operations element elements activity
        activities step steps job jobs work item node taskid opcode aufgabe aufgaben vorgang
        vorgänge arbeitsgang arbeitsgänge arbeitsvorgang arbeitsschritt arbeitselement schritt
        tätigkeit aktivität avo ag tâche tâches activité activités étape tarea tareas operación
        operaciones actividad actividades elemento elementos paso tarefa tarefas operação operações
        atividade atividades etapa görev görevler iş işler işlem işlemler operasyon faaliyet öğesi
        elemanı 任务 任務 作业 作業 工序 工步 要素 元素 操作 活动 步骤 单元 タスク 작업 요소 과업
        활동 태스크""",
    # A task in some plants, and a station in others.
    "process": "process prozess processus proceso processo süreç proses 工程 공정",
    "id": """id ids code ref key label identifier letter kennung kürzel identifiant repère código
        cod clave kod kodu 编号 編號 代码 代号 编码 コード 記号 코드 기호""",
    "number": """no nr n num number numbers # nummer numéro número nro numara numarası 号 號 番号
        번호""",
    "order": """seq sequence order sl sr sn s_n s_no sno slno srno serial index row pos lfd
        reihenfolge ordre orden secuencia ordem sequência sıra sırası 序号 序號 顺序 順序 順番 連番
        순번 순서 연번""",
    "name": """name names description descriptions desc title details content bezeichnung
        beschreibung benennung kurztext nom libellé désignation intitulé nombre descripción nome
        descrição ad adı tanım tanımı açıklama açıklaması 名称 名稱 名 内容 內容 描述 说明 名前 説明
        명 명칭 이름 내용 설명""",
    "time": """time times duration durations dur tasktime cycletime optime work_content zeit zeiten
        dauer temps durée tiempo tiempos duración tempo tempos duração süre süresi süreler zaman
        zamanı 时间 時間 工时 工時 用时 耗时 时长 工数 タイム 시간 공수""",
    "time sign": "t ti tj tk te tek ct c_t st s_t tc ts tp",
    "standard": "standard std allowed_time vorgabe estándar padrão standart 标准 標準 표준",
    "sam": "sam sams smv smvs s_a_m s_m_v standard_allowed_minutes standard_minute_value",
    "sah": "sah",
    "cycle": "cycle zyklus ciclo çevrim 周期 サイクル 사이클",
    "mean": """average avg mean mittel mittelwert durchschnitt moyen moyenne promedio medio média
        ortalama 平均 평균""",
    "weighted": """weighted gewichtet gewichtete pondéré ponderado ponderada ağırlıklı 加权 加重
        가중""",
    "observed": """observed measured actual basic normal gemessen ist grund observé mesuré observado
        medido cronometrado gözlenen ölçülen 观测 实测 正常 観測 実測 正味 관측 실측 정미""",
    "reading": """obs observation observations reading readings trial trials sample run messung
        relevé mesure lectura toma muestra medição tomada ölçüm gözlem 次 回目 회 회차""",
    "rating": """rating allowance allowances pfd leistungsgrad verteilzeit zuschlag allure
        majoration valoración suplemento suplementos ritmo tolerância tolerans 评比 宽放
        レイティング 余裕 레이팅 여유""",
    # What sets two columns of times apart, where it is not the product.
    "kind of time": """old new previous_year planned plan estimated estimate est expected approx
        improved proposed revised future optimistic pessimistic likely best worst manual auto
        automatic walk walking handling labor labour net gross study mtm modapts va nva added alt
        neu soll geplant hand manuell manuelle ancien nouveau prévu manuel estimé nuevo estimado
        previsto novo eski yeni planlanan 手动 自动 改善 手 自動 歩行 수동 자동 개선""",
    "all": "all alle tous toutes todos todas tüm 所有 全 모든",
    "most": "max maximum",
    "not a task time": """takt tact start end finish idle wait waiting cumulative cum accumulated
        running lead target available slack earliest latest stamp timestamp date kumuliert
        kumulierte warte ende début fin cumulé attente inicio acumulado ocioso espera fim kümülatif
        başlangıç bitiş 节拍 累计 开始 结束 等待 タクト 累計 累積 開始 終了 택트 누적 시작 종료
        대기""",
    "predecessors": """predecessor predecessors predecesor predecesors predecessor_s pred preds prec
        precedence precedences precedent precedents preceding precede preceded_by prerequisite
        prerequisites prereq prereqs depends depend dependency dependencies deps dependent_on
        follows must_follow previous prev prior vorgänger vorrang voraussetzung voraussetzungen
        prédécesseur prédécesseurs antécédent antécédents antériorité antériorités antérieure
        antérieures précédente précédentes préalable préalables predecesora predecesoras
        predecesores precedencia precedencias antecesor antecesora antecesores depende dependencia
        dependencias anterior anteriores predecessora predecessoras predecessores antecessor
        antecessora antecessoras antecessores öncül öncüller öncülü öncülleri öncel önceller öncelik
        önceki 紧前 緊前 前置 先行 前序 前道 前工序 前工程 前作業 先决 优先关系 前提 선행 선후
        이전""",
    "successors": """successor successors succ succs succeeding follower followers following
        followed_by precedes next nachfolger successeur successeurs suivant suivante suivantes
        postérieures sucesor sucesora sucesores sucesoras siguiente siguientes sucessor sucessora
        sucessores sucessoras seguinte ardıl ardıllar ardılı sonraki 紧后 緊後 后续 後續 后置 后继
        後続 後工程 次工程 후행 후속""",
    "arcs": """arc arcs edge edges relation relations relationship relationships link links graph
        matrix kanten beziehungen relaciones relações ilişki ilişkileri 关系 関係 관계""",
    "from": "from source tail von desde origen origem",
    "to": "to head nach bis vers hasta destino",
    "before": "before vorher vor avant antes önce",
    "after": "after nachher après después depois após sonra",
    "station": """station stations workstation workstations work_station work_center work_centre ws
        stn stationen arbeitsplatz arbeitsstation poste postes poste_de_travail estación estaciones
        puesto estação estações posto postos istasyon istasyonu istasyonlar iş_istasyonu 工位 工站
        工作站 站 ステーション 作業場 작업장 스테이션 작업대""",
    "fixed": "fixed fix fest feste fixe imposé fija fijo fixa fixo sabit 固定 고정",
    "allowed": """allowed possible permitted eligible erlaubt erlaubte zulässige mögliche autorisés
        possibles permitidas permitidos posibles possíveis uygun izinli 允许 可选 可能 허용 가능""",
    "same": """same together gleiche gleicher selbe zusammen même misma mismo mesma mesmo aynı 同一
        相同 同 同じ 동일 같은""",
    "apart": """apart incompatible incompatibles separate not_with different getrennt unverträglich
        séparé separada separado incompatível ayrı 互斥 分离 分離 분리""",
    "pinned": "pinned locked fixiert gesperrt verrouillé bloqueada kilitli 锁定 ロック 잠금",
    "side": "side sides l_r l_r_e direction seite côté lado taraf yön 侧 方位 側 左右 방향 좌우",
    "tools": """tool tools tooling werkzeug werkzeuge outil outils outillage herramienta
        herramientas ferramenta ferramentas alet aletler takım 工具 工装 治具 治工具 공구 치공구""",
    "parts": """parts components materials teile bauteile pièces composants piezas componentes peças
        parçalar 零件 物料 部品 부품 자재""",
    "skills": """skill skills qualification qualifications qualifikation compétence compétences
        habilidad habilidades competência beceri yetkinlik 技能 スキル 기능""",
    "instruction": """instruction instructions anweisung arbeitsanweisung consigne instrucción
        instrucciones instrução instruções talimat 指导 指示 지시""",
    "changeover": "changeover change_over",
    "setup": "setup set_up rüst réglage preparación hazırlık 换型 准备 段取 段取り 준비",
    "learning_rate": "learning_rate learning_rates learningrate learningrates",
    "plateau": "plateau plateaus",
    "deviation": """deviation deviations sd stdev stddev std_dev sigma standardabweichung écart_type
        desviación desvio sapma 标准差 標準偏差 표준편차""",
    "unit": "unit units uom einheit unité unidad unidade birim birimi 单位 單位 単位 단위",
    "product": """product products model models variant variants style sku produkt modell variante
        typ produit modèle producto modelo produto ürün 产品 產品 型号 机型 车型 型 製品 機種 モデル
        제품 모델 차종 기종""",
    "demand": """demand mix share ratio volume proportion bedarf nachfrage anteil stückzahl demande
        demanda mezcla talep oran 需求 产量 比例 需要 生産量 比率 수요 생산량 비율""",
    "quantity": """qty quantity units_per_day menge basismenge quantité cantidad quantidade adet
        miktar 数量 수량""",
    "frequency": "frequency freq häufigkeit fréquence frecuencia frequência sıklık 频次 頻度 빈도",
    "total": """total totals totale subtotal sub_total grand_total sum summe gesamt gesamtsumme
        insgesamt zwischensumme somme totaux sous_total suma totales soma totais toplam ara_toplam
        合计 总计 小计 总 總計 總 合計 総計 小計 総 計 합계 총계 소계 총 계""",
    "other": """number_of no_of count cost costs price weight level grade operator operators worker
        workers people manpower machine machines mc m_c section area zone remark remarks note notes
        comment comments efficiency capacity output rate priority rank type category
        variance status % anzahl kosten preis gewicht maschine bemerkung mitarbeiter coût prix poids
        remarque costo coste precio peso máquina operarios custo preço operadores maliyet makine
        人数 成本 设备 备注 区分 部分 分类 備考 分類 設備 인원 비고 구분 분류 설비 비용""",
    "filler": """of the in per for on as with by that must be is s immediate immediately direct
        required needed current today present assigned existing processing performance piece pc pcs
        value der die des für pro je mit direkte direkter unmittelbare unmittelbarer aktuelle
        bearbeitung ausführung de du la le les d l en par que immédiat immédiats immédiates actuel
        opératoire exécution del el por con inmediata inmediato inmediatas inmediatos trabajo da do
        em imediata imediatas imediato atual trabalho mevcut ile 的 直接 当前 所需 加工 所要 現在
        現行 の 직전 현재 소요""",
}

# German joins its words, so these also count at the end of a longer one.
ENDINGS = ("zeit", "zeiten", "dauer", "nummer", "nr", "bezeichnung", "beschreibung", "name")

UNITS = {
    "ms": "ms msec millisecond milliseconds millis millisekunden 毫秒 ミリ秒",
    "s": """s sec secs second seconds sek sekunde sekunden seconde secondes seg segs segundo
        segundos sn saniye 秒 秒钟 秒数 초 secondi seconden sekundy sekunder сек секунд секунды
        detik giây""",
    "min": """m min mins minute minutes minuten mn minuto minutos dk dak dakika 分 分钟 分鐘 분
        minuti minuty minuter minut мин минут минуты menit phút""",
    "h": "h hr hrs hour hours stunde stunden heure heures hora horas saat 小时 小時",
    "d": "d day days tag tage jour jours día días gün 天 日 일",
    "tmu": "tmu tmus",
    "cmin": "cmin centiminute centiminutes centiminutos hm dm 1_100_min 0_01_min",
    "m:ss": "m_ss mm_ss min_sec min_s min_sek min_seg h_mm_ss hh_mm_ss 分_秒 분_초",
    "h:mm": "h_mm hh_mm",
}
# As a word of a heading these mean something else, so they are units only in brackets.
UNITS_IN_BRACKETS = {"std": "h", "時間": "h", "시간": "h", "时": "h"}

NONE = """none no nil null nan na n_a nothing start end finish keine kein keiner aucun aucune néant
        ninguna ninguno nenhum nenhuma yok 无 無 なし 無し 없음"""
AND = "and und et y e ve 和 及 と 및"
THROUGH = "to thru through bis à hasta até 至 到"
YES = "1 x true yes y ja oui sí sim evet 是 はい 예"
NO = "0 false no n nein non não hayır 否 いいえ 아니오"
SIDES = {
    "L": """l left lh links gauche g izquierda izquierdo izq esquerda esquerdo sol 左 左侧 左側 좌
        좌측""",
    "R": """r right rh rechts droite droit d derecha derecho der direita direito sağ 右 右侧 右側 우
        우측""",
    "E": """e either any l_r beliebig egal indifférent cualquiera indistinto qualquer farketmez 任意
        どちらでも 무관""",
}
