{{- $name := printf "%s-test" .Release.Name }}
{{- $namespace := .Values.tests.namespace | default (first .Values.watchNamespaces) | default .Release.Namespace }}
{{- $before := dict "helm.sh/hook" "test" "helm.sh/hook-weight" "-1" "helm.sh/hook-delete-policy" "before-hook-creation,hook-succeeded" }}
{{- $labels := merge (dict "app.kubernetes.io/name" "weir-test") (include "weir.labels" . | fromYaml) }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- toYaml $labels | nindent 4 }}
  annotations: {{- toYaml $before | nindent 4 }}
{{- $rules := "- { apiGroups: [weir.dev], resources: [batchjobs], verbs: [create, get, delete] }" }}
{{- include "weir.grant" (dict "root" . "name" (printf "%s.%s" $name .Release.Namespace) "namespace" $namespace "subject" $name "rules" $rules "annotations" $before) }}
---
apiVersion: v1
kind: Pod
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- toYaml $labels | nindent 4 }}
  annotations:
    helm.sh/hook: test
    # It stays, for its log.
    helm.sh/hook-delete-policy: before-hook-creation
spec:
  restartPolicy: Never
  serviceAccountName: {{ $name }}
  {{- include "weir.podSettings" . | nindent 2 }}
  containers:
    - name: test
      {{- include "weir.containerSettings" . | nindent 6 }}
      command: [node, /opt/weir/dist/operator/self-test.js, {{ quote $namespace }}, {{ int .Values.tests.timeoutSeconds | quote }}]
