apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: gridsizer-cache
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 2Gi}
