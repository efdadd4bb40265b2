# Headless, so that a client sees every replica and spreads its calls over them.
apiVersion: v1
kind: Service
metadata:
  name: gridsizer
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: gridsizer}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc, appProtocol: kubernetes.io/h2c}
