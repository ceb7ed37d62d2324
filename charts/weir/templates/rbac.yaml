apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ include "weir.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "weir.labels" . | nindent 4 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "weir.clusterName" . }}
  labels: {{- include "weir.labels" . | nindent 4 }}
rules:
  - apiGroups: [weir.dev]
    resources: [streamjobs, batchjobs]
    verbs: [get, list, watch]
  # To set and remove the finalizer.
  - apiGroups: [weir.dev]
    resources: [streamjobs]
    verbs: [patch]
  # Some clusters ask for the right to finalizers before an owner reference may block deletion.
  - apiGroups: [weir.dev]
    resources: [streamjobs/status, batchjobs/status, streamjobs/finalizers, batchjobs/finalizers]
    verbs: [update]
  - apiGroups: [apps]
    resources: [deployments, controllerrevisions]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [batch]
    resources: [jobs]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [""]
    resources: [configmaps]
    verbs: [get, list, watch, create, patch, delete]
  - apiGroups: [""]
    resources: [pods]
    verbs: [list, watch]
  # To learn that a broker is going with its namespace, and is not worth waiting for.
  - apiGroups: [""]
    resources: [namespaces]
    verbs: [get]
  # Their names are watched, to restart a job whose Secret changes. Values are read only from Secrets that a job names.
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get, list, watch]
  # Only Events say that a volume cannot be mounted, or that a Job's pod was refused.
  - apiGroups: [""]
    resources: [events]
    verbs: [list, create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ include "weir.clusterName" . }}
  labels: {{- include "weir.labels" . | nindent 4 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: ClusterRole
  name: {{ include "weir.clusterName" . }}
subjects:
  - kind: ServiceAccount
    name: {{ include "weir.name" . }}
    namespace: {{ .Release.Namespace | quote }}
