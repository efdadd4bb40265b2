# Only a cache: nothing is saved, and losing it costs time but no answer.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: gridsizer-redis
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: gridsizer-redis}
  template:
    metadata:
      labels: {app.kubernetes.io/name: gridsizer-redis}
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: redis
          image: redis:7.2-alpine
          args: [--save, "", --maxmemory, 1gb, --maxmemory-policy, allkeys-lru, --requirepass, $(REDIS_PASSWORD)]
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: {name: gridsizer-redis, key: password}
          ports:
            - {name: redis, containerPort: 6379}
          readinessProbe:
            tcpSocket: {port: redis}
          resources:
            requests: {cpu: 100m, memory: 1536Mi}
            limits: {memory: 1536Mi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
---
apiVersion: v1
kind: Service
metadata:
  name: gridsizer-redis
spec:
  selector: {app.kubernetes.io/name: gridsizer-redis}
  ports:
    - {name: redis, port: 6379, targetPort: redis}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: gridsizer-redis
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: gridsizer-redis}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: gridsizer}
      ports: [{port: 6379}]
