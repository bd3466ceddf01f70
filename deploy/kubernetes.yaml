# Two coordinators, and workers that may be scaled or pre-empted at will. It needs a PostgreSQL database, and the image
# of deploy/Dockerfile in a registry that the cluster can pull from.
#
#   actormcmc cluster init lab --seeds actormcmc-0.actormcmc:7701,actormcmc-spare-0.actormcmc:7701 --store postgres://...
#   kubectl create secret generic actormcmc --from-file=lab/cluster.json --from-file=lab/ca.crt \
#     --from-file=lab/node.crt --from-file=lab/node.key
#   kubectl apply -f deploy/kubernetes.yaml
#   kubectl exec actormcmc-0 -- actormcmc run wsn --cluster /cluster
#
# To upgrade, change the image and apply this file again. A node of a new build exits while an old one lives, so no old pod may
# wait for a new one to be ready. That is why each coordinator is a StatefulSet of its own, and the workers are recreated.
apiVersion: v1
kind: List
items:
  - apiVersion: v1
    kind: Service
    metadata: { name: actormcmc }
    spec:
      clusterIP: None
      # A coordinator must resolve its own name before it can listen, and so before it is ready.
      publishNotReadyAddresses: true
      selector: { app: actormcmc }
      ports: [{ name: node, port: 7701 }]

  - apiVersion: apps/v1
    kind: StatefulSet
    metadata: { name: actormcmc }
    spec:
      serviceName: actormcmc
      replicas: 1
      # Otherwise a pod that never became ready is not replaced by the next upgrade.
      podManagementPolicy: Parallel
      selector:
        matchLabels: { app: actormcmc, role: coordinator }
      template:
        metadata:
          labels: { app: actormcmc, role: coordinator }
        spec: &coordinator
          terminationGracePeriodSeconds: 40
          securityContext: &security { runAsNonRoot: true, fsGroup: 1654 }
          containers:
            - name: node
              image: &image actormcmc:0.2.0
              args: [node, --cluster, /cluster, --host, "$(POD).actormcmc", --port, "7701", --threads, "0", --json]
              env:
                - { name: POD, valueFrom: { fieldRef: { fieldPath: metadata.name } } }
              resources:
                requests: { cpu: "1", memory: 1Gi }
              # A node listens before it looks for others, so no probe depends on another pod.
              startupProbe: &startup { tcpSocket: { port: 7701 }, periodSeconds: 2, failureThreshold: 150 }
              readinessProbe: &readiness { tcpSocket: { port: 7701 }, periodSeconds: 10 }
              # A node that was downed may close its port for 30 s before it joins again.
              livenessProbe: &liveness { tcpSocket: { port: 7701 }, periodSeconds: 15, timeoutSeconds: 5, failureThreshold: 6 }
              volumeMounts: &mounts [{ name: cluster, mountPath: /cluster, readOnly: true }]
          volumes: &volumes
            - { name: cluster, secret: { secretName: actormcmc, defaultMode: 0440 } }

  - apiVersion: apps/v1
    kind: StatefulSet
    metadata: { name: actormcmc-spare }
    spec:
      serviceName: actormcmc
      replicas: 1
      podManagementPolicy: Parallel
      selector:
        matchLabels: { app: actormcmc, role: spare }
      template:
        metadata:
          labels: { app: actormcmc, role: spare }
        spec: *coordinator

  - apiVersion: apps/v1
    kind: Deployment
    metadata: { name: actormcmc-workers }
    spec:
      replicas: 4
      strategy: { type: Recreate }
      selector:
        matchLabels: { app: actormcmc, role: worker }
      template:
        metadata:
          labels: { app: actormcmc, role: worker }
        spec:
          terminationGracePeriodSeconds: 40
          securityContext: *security
          containers:
            - name: node
              image: *image
              args: [node, --cluster, /cluster, --host, "$(POD_IP)", --port, "7701", --threads, "4", --role, worker, --json]
              env:
                - { name: POD_IP, valueFrom: { fieldRef: { fieldPath: status.podIP } } }
              resources:
                requests: { cpu: "4", memory: 1Gi }
              startupProbe: *startup
              readinessProbe: *readiness
              livenessProbe: *liveness
              volumeMounts: *mounts
          volumes: *volumes
