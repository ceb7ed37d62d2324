# Weir's images are REGISTRY/weir/{operator,runner,imdb}:TAG. A job's "image: weir/imdb" is completed from these too.
image:
  registry: localhost
  # The default is the chart's appVersion.
  tag: ""
  # For the operator. A job has its own imagePullPolicy.
  pullPolicy: IfNotPresent

# For the operator, as a list of { name: SECRET }. A job has its own imagePullSecrets.
imagePullSecrets: []

crds:
  # Whether the chart installs and upgrades the resource types. Uninstalling never removes them.
  install: true

# debug, info, warn or error.
logLevel: info

# The rest is for the operator's pod.
resources:
  requests: { cpu: 50m, memory: 128Mi }
  limits: { memory: 512Mi }
podLabels: {}
podAnnotations: {}
nodeSelector: {}
tolerations: []
affinity: {}
priorityClassName: ""
