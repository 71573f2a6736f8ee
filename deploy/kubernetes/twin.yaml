# Two nodes that share the lines. docs/deploy.md says how to make the secrets and the map of lines.
apiVersion: v1
kind: Service
metadata: {name: twin-nodes}
spec:
  clusterIP: None
  selector: {app: twin}
  ports:
    - {name: http, port: 8080}
---
# Any node answers for any line.
apiVersion: v1
kind: Service
metadata: {name: twin}
spec:
  selector: {app: twin}
  # A dropped spreadsheet stays on the node that got it.
  sessionAffinity: ClientIP
  ports:
    - {name: http, port: 8080}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: twin}
spec:
  serviceName: twin-nodes
  replicas: 2
  selector:
    matchLabels: {app: twin}
  template:
    metadata:
      labels: {app: twin}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: DoNotSchedule
          labelSelector:
            matchLabels: {app: twin}
      containers:
        - name: twin
          image: assembly-line-twin:0.1.0
          command: [sh, -c]
          args:
            - >-
              exec twin run /lines/*.yaml --data /data --http 0.0.0.0:8080
              --tokens /secrets/tokens.json --ca /tls/ca.crt
              --broker mqtts://nats-0.nats,nats-1.nats,nats-2.nats --login /secrets/twin.login
              --cluster tls://nats-0.nats,nats-1.nats,nats-2.nats --cluster-login /secrets/node.login
              --advertise $(POD_NAME).twin-nodes:8080
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
          ports:
            - {name: http, containerPort: 8080}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          resources:
            requests: {cpu: "1", memory: 768Mi}
            limits: {memory: 2Gi}
          # Not /readyz: trouble on one line would take the other lines' pages away.
          readinessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 6
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            initialDelaySeconds: 60
            timeoutSeconds: 10
            failureThreshold: 6
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: tmp, mountPath: /tmp}
            - {name: lines, mountPath: /lines}
            - {name: secrets, mountPath: /secrets}
            - {name: tls, mountPath: /tls}
      volumes:
        - {name: tmp, emptyDir: {}}
        - name: lines
          configMap: {name: twin-lines}
        - name: secrets
          secret: {secretName: twin}
        - name: tls
          secret:
            secretName: nats-tls
            items: [{key: ca.crt, path: ca.crt}]
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: twin}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: twin}
