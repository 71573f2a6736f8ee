"""The words that logs use for their columns and events, as `folded` spells them."""

from functools import lru_cache
from typing import Literal, TypeAlias

from twin.history.hints import Role
from twin.line.tables.words import folded

Kind: TypeAlias = Literal["start", "finish"]


def _words(text: str) -> list[str]:
    return [folded(word) for word in text.split()]


_KINDS: dict[Kind, list[str]] = {
    "start": _words(
        "s start started starts starting begin began begun in enter entered entry checkin load "
        "loaded beginn anfang gestartet startzeit début démarrage entrée inicio início iniciado "
        "entrada başla başlama başlangiç giriş starttime 开始 开工 进站 開始 着手 시작"
    ),
    "finish": _words(
        "f finish finished end ended ends complete completed completion done out exit exited "
        "leave left checkout unload unloaded stop ende fertig beendet endzeit fin terminé sortie "
        "final fim término terminado salida saída bitiş bitti çikiş endtime 结束 完成 完工 出站 "
        "終了 完了 종료 완료"
    ),
}
# The likeliest words come first: a log may have both a `station` and an `activity`.
_HEADINGS: dict[Role, list[str]] = {
    "duration": _words("duration dauer durée duración duração süre 时长 所要時間 소요시간"),
    "product": _words(
        "product model variant sku produkt variante produit modèle producto produto modelo ürün "
        "产品 型号 製品 品種 제품 모델"
    ),
    "station": _words(
        "station workstation workcenter arbeitsplatz poste estación puesto estação posto istasyon "
        "工位 工站 ステーション 작업장 스테이션 machine maschine máquina makine equipment "
        "设备 設備 설비 cell location stage 工序 工程 공정 activity operation process step resource"
    ),
    "unit": _words(
        "unit serial seriennummer série seri sn vin barcode 序列号 条码 シリアル 製造番号 일련번호 "
        "시리얼 workpiece werkstück piece pieza peça parça 工件 ワーク einheit unité unidad "
        "unidade birim case part teil item job pallet carrier order tag id"
    ),
    "time": _words(
        "timestamp ts datetime zeitstempel horodatage time zeit uhrzeit zeitpunkt heure temps hora "
        "tiempo tempo zaman saat 时间 时刻 時刻 時間 日時 시각 시간 일시 when clock t"
    ),
    "date": _words("date datum fecha data tarih day 日期 日付 날짜 일자"),
    "event": _words(
        "event lifecycle transition ereignis événement evento olay 事件 イベント 이벤트 status "
        "state estado durum 状态 状態 상태 action type kind"
    ),
}
_FILLERS = {"at", "on", "of", "de", "utc", "local", "s", "sec", "ms", "min", "h"}


def _holds(text: str, word: str) -> bool:
    return word in text.split() or (not word.isascii() and word in text)


@lru_cache(maxsize=1024)
def kind_of(word: str) -> Kind | None:
    """`START`, `op_started` and `开始` are starts. A phrase with words of both kinds is neither."""
    text = folded(word)
    found = [
        kind
        for kind, words in _KINDS.items()
        if any(text == one or (len(one) > 1 and _holds(text, one)) for one in words)
    ]
    return found[0] if len(found) == 1 else None


def ranks_of(heading: str) -> dict[Role, int]:
    """The roles that a heading may stand for. Lower is likelier."""
    text = folded(heading[:200])
    ranks: dict[Role, int] = {}
    for role, words in _HEADINGS.items():
        rank = next((at for at, word in enumerate(words) if _holds(text, word)), None)
        if rank is not None:
            ranks[role] = 2 * rank + (text != words[rank])
    core = [word for word in text.split() if word not in _FILLERS]
    kind = kind_of(" ".join(core))
    if kind and (len(core) == 1 or "time" in ranks or "date" in ranks):
        return {kind: 0}
    if len(ranks) > 1 and ranks.get("unit", 0) >= 2 * _HEADINGS["unit"].index("id"):
        del ranks["unit"]  # As in `station id`.
    return ranks


def is_heading(text: str) -> bool:
    return bool(ranks_of(text))
