{{- define "weir.rules" -}}
- apiGroups: [weir.dev]
  resources: [streamjobs, batchjobs, shardedstores]
  verbs: [get, list, watch]
# To set and remove the finalizer.
- apiGroups: [weir.dev]
  resources: [streamjobs]
  verbs: [patch]
# A store's backups are jobs, and a job is deleted when its time to live has run out.
- apiGroups: [weir.dev]
  resources: [batchjobs]
  verbs: [create, patch, delete]
# Some clusters ask for the right to finalizers before an owner reference may block deletion.
- apiGroups: [weir.dev]
  resources:
    [streamjobs/status, batchjobs/status, shardedstores/status, streamjobs/finalizers, batchjobs/finalizers, shardedstores/finalizers]
  verbs: [update]
- apiGroups: [apps]
  resources: [deployments, controllerrevisions, statefulsets]
  verbs: [get, list, watch, create, patch, delete]
- apiGroups: [batch]
  resources: [jobs]
  verbs: [get, list, watch, create, patch, delete]
- apiGroups: [""]
  resources: [configmaps, services]
  verbs: [get, list, watch, create, patch, delete]
- apiGroups: [policy]
  resources: [poddisruptionbudgets]
  verbs: [get, list, watch, create, patch, delete]
# A store's members are restarted in the database's own order.
- apiGroups: [""]
  resources: [pods]
  verbs: [list, watch, delete]
# To stage a run's rows, to grow a member's volume, and to delete one that has been drained.
- apiGroups: [""]
  resources: [persistentvolumeclaims]
  verbs: [get, list, watch, create, patch, delete]
# To learn that a broker is going with its namespace, and is not worth waiting for.
- apiGroups: [""]
  resources: [namespaces]
  verbs: [get]
# Their names are watched, to restart a job whose Secret changes. Values are read only from Secrets that a job or
# store names, and only a store's two are written. Some clusters ask for the right to delete before an owner reference
# may change, which is how whenDeleted works.
- apiGroups: [""]
  resources: [secrets]
  verbs: [get, list, watch, create, patch, delete]
# Only Events say that a volume cannot be mounted, or that a Job's pod was refused.
- apiGroups: [""]
  resources: [events]
  verbs: [list, create]
{{- /* An upgrade with --reuse-values may have no such value. */}}
{{- if (.Values.spark).enabled }}
{{ include "weir.sparkRules" . }}
{{- end }}
{{- end }}

{{- define "weir.sparkRules" -}}
# For a driver. They go with its Job.
- apiGroups: [""]
  resources: [serviceaccounts]
  verbs: [get, create]
- apiGroups: [rbac.authorization.k8s.io]
  resources: [roles, rolebindings]
  verbs: [get, create]
# What the driver's Role grants. Kubernetes lets nobody grant a right that they lack.
- apiGroups: [""]
  resources: [pods]
  verbs: [get, list, watch, create, delete, deletecollection]
{{- end }}

{{- define "weir.leaseRules" -}}
- apiGroups: [coordination.k8s.io]
  resources: [leases]
  resourceNames: [{{ include "weir.name" . }}]
  verbs: [get, update]
# This verb cannot be held to one name.
- apiGroups: [coordination.k8s.io]
  resources: [leases]
  verbs: [create]
{{- end }}

{{- if .Values.serviceAccount.create }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ include "weir.serviceAccount" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "weir.labels" . | nindent 4 }}
  {{- with .Values.serviceAccount.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end }}

{{- if .Values.rbac.create }}
{{- $common := dict "root" . "subject" (include "weir.serviceAccount" .) }}
{{- range .Values.watchNamespaces | default (list "") }}
{{- include "weir.grant" (merge (dict "namespace" . "name" (include "weir.clusterName" $) "rules" (include "weir.rules" $)) $common) }}
{{- end }}
{{- if .Values.leaderElection.enabled }}
{{- include "weir.grant" (merge (dict "namespace" .Release.Namespace "name" (printf "%s-lease" (include "weir.name" .)) "rules" (include "weir.leaseRules" .)) $common) }}
{{- end }}
{{- end }}
