{{- define "weir.name" -}}
{{ .Release.Name }}-operator
{{- end }}

{{/* Cluster-wide objects carry the namespace, as release names are only unique within one. */}}
{{- define "weir.clusterName" -}}
{{ include "weir.name" . }}.{{ .Release.Namespace }}
{{- end }}

{{- define "weir.selector" -}}
app.kubernetes.io/name: weir-operator
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "weir.ownLabels" -}}
{{ include "weir.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" }}
{{- end }}

{{- define "weir.labels" -}}
{{ merge (include "weir.ownLabels" . | fromYaml) .Values.commonLabels | toYaml }}
{{- end }}

{{- define "weir.consoleName" -}}
{{ .Release.Name }}-console
{{- end }}

{{- define "weir.consoleSelector" -}}
app.kubernetes.io/name: weir-console
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "weir.consoleLabels" -}}
{{ merge (include "weir.consoleSelector" . | fromYaml) (include "weir.labels" . | fromYaml) | toYaml }}
{{- end }}

{{/* For an object that is named after the operator, in the release's namespace. */}}
{{- define "weir.metadata" -}}
name: {{ include "weir.name" . }}
namespace: {{ .Release.Namespace | quote }}
labels: {{- include "weir.labels" . | nindent 2 }}
{{- end }}

{{- define "weir.serviceAccount" -}}
{{ .Values.serviceAccount.name | default (include "weir.name" .) | quote }}
{{- end }}

{{/* A values file gives a number as a float, which would print as 2.0261220e+07. */}}
{{- define "weir.tag" -}}
{{- $tag := .Values.image.tag | default .Chart.AppVersion -}}
{{ kindIs "string" $tag | ternary $tag (int64 $tag) }}
{{- end }}

{{/* What the operator's pods, the console's and the test's have in common. */}}
{{- define "weir.podSettings" -}}
enableServiceLinks: false
securityContext: {{- toYaml .Values.podSecurityContext | nindent 2 }}
{{- range $field := list "imagePullSecrets" "nodeSelector" "tolerations" "priorityClassName" }}
{{- with get $.Values $field }}
{{ $field }}: {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}
{{- end }}

{{- define "weir.containerSettings" -}}
{{ include "weir.containerOf" (dict "root" . "image" "operator" "resources" .Values.resources) }}
{{- end }}

{{- define "weir.containerOf" -}}
image: {{ printf "%s/weir/%s:%s" (trimSuffix "/" .root.Values.image.registry) .image (include "weir.tag" .root) | trimPrefix "/" | quote }}
imagePullPolicy: {{ .root.Values.image.pullPolicy }}
resources: {{- toYaml .resources | nindent 2 }}
terminationMessagePolicy: FallbackToLogsOnError
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]
{{- end }}

{{/* A Role in "namespace" with its binding to the service account "subject", or without a namespace a ClusterRole. */}}
{{- define "weir.grant" -}}
{{- $kind := .namespace | empty | ternary "ClusterRole" "Role" }}
{{- $metadata := dict "name" .name "labels" (include "weir.labels" .root | fromYaml) }}
{{- range $field, $value := pick . "namespace" "annotations" }}
{{- if $value }}{{ $_ := set $metadata $field $value }}{{ end }}
{{- end }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}
metadata: {{- toYaml $metadata | nindent 2 }}
rules: {{- .rules | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
metadata: {{- toYaml $metadata | nindent 2 }}
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: {{ $kind }}
  name: {{ .name }}
subjects:
  - kind: ServiceAccount
    name: {{ .subject }}
    namespace: {{ .root.Release.Namespace | quote }}
{{- end }}
