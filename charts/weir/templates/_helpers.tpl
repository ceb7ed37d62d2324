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

{{- define "weir.labels" -}}
{{ include "weir.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" }}
{{- end }}

{{/* A values file gives a number as a float, which would print as 2.0261220e+07. */}}
{{- define "weir.tag" -}}
{{- $tag := .Values.image.tag | default .Chart.AppVersion -}}
{{ kindIs "string" $tag | ternary $tag (int64 $tag) }}
{{- end }}
