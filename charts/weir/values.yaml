# Weir's images are REGISTRY/weir/{operator,runner,console,imdb}:TAG. A job's "image: weir/imdb" is completed from these too.
image:
  registry: localhost
  # The default is the chart's appVersion.
  tag: ""
  # For the operator. A job has its own imagePullPolicy.
  pullPolicy: IfNotPresent

# For the operator, as a list of { name: SECRET }.
imagePullSecrets: []

workers:
  # For each job that names none, as a list of { name: SECRET }. The Secrets must be in the job's namespace.
  imagePullSecrets: []

spark:
  # Whether the operator may give a Spark driver its service account and Role. Without that, no job runs on Spark.
  enabled: true

# The namespaces whose jobs are run. With none it is all, through a ClusterRole; with a list, each gets a Role.
watchNamespaces: []
# Namespaces whose jobs are left alone, for instance to another release. "*" stands for any text, as in "team-b-*".
excludeNamespaces: []

# One reconciles and the others stand by.
replicaCount: 2

leaderElection:
  # Turning it off needs a replicaCount of 1.
  enabled: true
  # How long a leader that has gone silent is waited for.
  leaseDurationSeconds: 15

podDisruptionBudget:
  enabled: true
  maxUnavailable: 1

crds:
  # Whether the chart installs and upgrades the resource types. Uninstalling never removes them.
  install: true

rbac:
  # Whether the chart gives the operator its rights.
  create: true
  # Whether the built-in view, edit and admin roles cover jobs. That takes two ClusterRoles.
  aggregateRoles: true

serviceAccount:
  create: true
  # The default is RELEASE-operator.
  name: ""
  # For instance iam.gke.io/gcp-service-account, for GKE Workload Identity.
  annotations: {}

kubeApi:
  # The most that the operator sends.
  requestsPerSecond: 400
  # How long one watch lasts. One that is still open a quarter later is taken to be dead.
  watchSeconds: 60

# A Service for the metrics, and a ServiceMonitor for the Prometheus operator.
serviceMonitor:
  enabled: false
  # Those that your Prometheus selects ServiceMonitors by.
  labels: {}
  interval: 30s

# A PodMonitor for the jobs' workers.
podMonitor:
  enabled: false
  labels: {}
  interval: 30s

# The alerts of files/alerts.yaml, as a PrometheusRule.
prometheusRule:
  enabled: false
  labels: {}

# The Grafana dashboard of files/dashboard.json, as a ConfigMap.
dashboard:
  enabled: false
  # The default is the release's.
  namespace: ""
  # Those that Grafana's sidecar looks for.
  labels: { grafana_dashboard: "1" }

# The web console. It has no rights of its own: users sign in with their Kubernetes tokens.
console:
  enabled: false
  # Whether there are two ClusterRoles to bind its users to: RELEASE-console-view.NAMESPACE and RELEASE-console-edit.NAMESPACE.
  userRoles: true
  # The addresses or ranges of your Ingress, whose X-Forwarded-For is believed when failed sign-ins are counted.
  proxies: []
  # Further tables for the notebook, as NAME: a mounted path, or an s3://, kafka://, mongodb:// or cassandra:// URL.
  # Only those who are bound to the Role RELEASE-console-sources can read them.
  sources: {}
  # For the sources. Every mount is read-only.
  volumes: []
  volumeMounts: []
  extraEnv: []
  # Queries run in this pod.
  resources:
    requests: { cpu: 100m, memory: 256Mi }
    limits: { memory: 2Gi }
  podLabels: {}
  podAnnotations: {}

# For the operator's pods and the console's.
networkPolicy:
  enabled: false
  # Who may read the metrics, as NetworkPolicy peers. With none, nobody may.
  metricsFrom: []
  # Who may reach the console, such as your Ingress controller. A port-forward always can.
  consoleFrom: []
  # With none, both may connect anywhere. Otherwise they are held to these rules, DNS, ports 443 and 6443 for the
  # API server, the workers and the members of stores. Name your Kafka brokers here.
  egress: []

# For `helm test`, which runs a small BatchJob.
tests:
  # The default is the first of watchNamespaces, or else the release's.
  namespace: ""
  timeoutSeconds: 180

# debug, info, warn or error.
logLevel: info

# For every object of the chart but the resource types.
commonLabels: {}

# The rest is for the operator's pods.
resources:
  requests: { cpu: 50m, memory: 128Mi }
  limits: { memory: 512Mi }
# On OpenShift, set runAsUser and runAsGroup to null.
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 1000
  runAsGroup: 1000
  seccompProfile: { type: RuntimeDefault }
# One without a labelSelector selects the operator's pods.
topologySpreadConstraints:
  - { topologyKey: kubernetes.io/hostname, maxSkew: 1, whenUnsatisfiable: ScheduleAnyway }
extraEnv: []
podLabels: {}
podAnnotations: {}
nodeSelector: {}
tolerations: []
affinity: {}
priorityClassName: ""
