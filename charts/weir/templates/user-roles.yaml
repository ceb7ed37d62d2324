{{- /* Whoever may edit or view a namespace's Deployments may do the same with its jobs and stores. */}}
{{- if .Values.rbac.aggregateRoles }}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ .Release.Name }}-edit.{{ .Release.Namespace }}
  labels:
    {{- include "weir.labels" . | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
rules:
  - apiGroups: [weir.dev]
    resources: [streamjobs, batchjobs, shardedstores]
    verbs: [create, update, patch, delete, deletecollection]
  - apiGroups: [weir.dev]
    resources: [streamjobs/scale, shardedstores/scale]
    verbs: [update, patch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ .Release.Name }}-view.{{ .Release.Namespace }}
  labels:
    {{- include "weir.labels" . | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
  - apiGroups: [weir.dev]
    resources: [streamjobs, batchjobs, shardedstores]
    verbs: [get, list, watch]
  - apiGroups: [weir.dev]
    resources: [streamjobs/scale, shardedstores/scale]
    verbs: [get]
{{- end }}
