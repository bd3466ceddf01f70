# Two coordinators, and workers that may be scaled or pre-empted at will. It needs a PostgreSQL database, and the image
# of deploy/Dockerfile in a registry that the cluster can pull from.
#
#   actormcmc cluster init lab --seeds actormcmc-0.actormcmc:7701,actormcmc-1.actormcmc:7701 --store postgres://...
#   kubectl create secret generic actormcmc --from-file=lab/cluster.json --from-file=lab/ca.crt \
#     --from-file=lab/node.crt --from-file=lab/node.key
#   kubectl apply -f deploy/kubernetes.yaml
#   kubectl exec actormcmc-0 -- actormcmc run wsn --cluster /cluster
apiVersion: v1
kind: Service
metadata:
  name: actormcmc
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: { app: actormcmc, role: coordinator }
  ports: [{ name: node, port: 7701 }]
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: actormcmc
spec:
  serviceName: actormcmc
  replicas: 2
  podManagementPolicy: Parallel
  selector:
    matchLabels: { app: actormcmc, role: coordinator }
  template:
    metadata:
      labels: { app: actormcmc, role: coordinator }
    spec:
      terminationGracePeriodSeconds: 40
      securityContext: { runAsNonRoot: true, fsGroup: 1654 }
      containers:
        - name: node
          image: actormcmc:0.2.0
          args: [node, --cluster, /cluster, --host, "$(POD).actormcmc", --port, "7701", --threads, "0", --json]
          env:
            - { name: POD, valueFrom: { fieldRef: { fieldPath: metadata.name } } }
          resources:
            requests: { cpu: "1", memory: 1Gi }
          volumeMounts: [{ name: cluster, mountPath: /cluster, readOnly: true }]
      volumes:
        - { name: cluster, secret: { secretName: actormcmc, defaultMode: 0440 } }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: actormcmc-workers
spec:
  replicas: 4
  selector:
    matchLabels: { app: actormcmc, role: worker }
  template:
    metadata:
      labels: { app: actormcmc, role: worker }
    spec:
      terminationGracePeriodSeconds: 40
      securityContext: { runAsNonRoot: true, fsGroup: 1654 }
      containers:
        - name: node
          image: actormcmc:0.2.0
          args: [node, --cluster, /cluster, --host, "$(POD_IP)", --port, "7701", --threads, "4", --role, worker, --json]
          env:
            - { name: POD_IP, valueFrom: { fieldRef: { fieldPath: status.podIP } } }
          resources:
            requests: { cpu: "4", memory: 1Gi }
          volumeMounts: [{ name: cluster, mountPath: /cluster, readOnly: true }]
      volumes:
        - { name: cluster, secret: { secretName: actormcmc, defaultMode: 0440 } }
