apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: gridsizer
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: gridsizer}
  policyTypes: [Ingress, Egress]  # With no egress rule: the server calls no one.
  ingress:
    - from:
        - podSelector: {}
        - namespaceSelector:
            matchLabels: {gridsizer-access: "true"}
      ports:
        - {port: grpc}
        - {port: metrics}
