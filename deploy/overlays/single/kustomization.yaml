# One replica, whose cache outlives it on a volume. Use block storage: SQLite on NFS corrupts.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../base
  - volume.yaml
patches:
  - target: {kind: Deployment, name: gridsizer}
    patch: |
      - {op: add, path: /spec/replicas, value: 1}
      - {op: replace, path: /spec/strategy, value: {type: Recreate}}
      - {op: test, path: /spec/template/spec/volumes/1/name, value: cache}
      - op: replace
        path: /spec/template/spec/volumes/1
        value: {name: cache, persistentVolumeClaim: {claimName: gridsizer-cache}}
  - patch: |
      $patch: delete
      apiVersion: autoscaling/v2
      kind: HorizontalPodAutoscaler
      metadata: {name: gridsizer}
