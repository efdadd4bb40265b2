# Balances call by call. Put in your own Gateway and host name.
apiVersion: gateway.networking.k8s.io/v1
kind: GRPCRoute
metadata:
  name: gridsizer
spec:
  parentRefs:
    - name: gateway
  hostnames: [gridsizer.example.com]
  rules:
    - backendRefs:
        - {name: gridsizer-routed, port: 50051}
---
# Not every Gateway accepts a headless Service as a backend.
apiVersion: v1
kind: Service
metadata:
  name: gridsizer-routed
spec:
  selector: {app.kubernetes.io/name: gridsizer}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc, appProtocol: kubernetes.io/h2c}
