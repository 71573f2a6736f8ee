# Three NATS servers, which hold the cluster's journals and are the MQTT broker too.
apiVersion: v1
kind: ConfigMap
metadata: {name: nats}
data:
  nats.conf: |
    server_name: $POD_NAME
    listen: "0.0.0.0:4222"
    http: "0.0.0.0:8222"
    tls: {cert_file: "/tls/tls.crt", key_file: "/tls/tls.key"}
    jetstream: {store_dir: "/data"}
    cluster: {
      name: twin
      listen: "0.0.0.0:6222"
      no_advertise: true
      # A server joins only with a certificate of the same authority.
      tls: {cert_file: "/tls/tls.crt", key_file: "/tls/tls.key", ca_file: "/tls/ca.crt"}
      routes: ["nats://nats-0.nats:6222", "nats://nats-1.nats:6222", "nats://nats-2.nats:6222"]
    }
    mqtt: {
      listen: "0.0.0.0:8883"
      tls: {cert_file: "/tls/tls.crt", key_file: "/tls/tls.key"}
      stream_replicas: 3
      max_ack_pending: 1000
      ack_wait: "5s"
    }
    include "nats.users.conf"
---
apiVersion: v1
kind: Service
metadata: {name: nats}
spec:
  clusterIP: None
  # None is ready until they have found each other.
  publishNotReadyAddresses: true
  selector: {app: nats}
  ports:
    - {name: nats, port: 4222}
    - {name: routes, port: 6222}
    - {name: mqtts, port: 8883}
---
# For the stations.
apiVersion: v1
kind: Service
metadata: {name: mqtt}
spec:
  type: LoadBalancer
  selector: {app: nats}
  ports:
    - {name: mqtts, port: 8883}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: nats}
spec:
  serviceName: nats
  replicas: 3
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app: nats}
  template:
    metadata:
      labels: {app: nats}
    spec:
      automountServiceAccountToken: false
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
            matchLabels: {app: nats}
      containers:
        - name: nats
          # The twin's image holds the very server that the twin is tested on.
          image: assembly-line-twin:0.1.0
          command: [nats-server, --config, /settings/nats.conf]
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 2Gi}
          readinessProbe:
            httpGet: {path: "/healthz?js-server-only=true", port: 8222}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: settings, mountPath: /settings}
            - {name: tls, mountPath: /tls}
      volumes:
        - name: settings
          projected:
            sources:
              - configMap: {name: nats}
              - secret: {name: nats-users}
        - name: tls
          secret: {secretName: nats-tls}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: nats}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: nats}
