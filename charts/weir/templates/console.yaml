{{- with .Values.console }}
{{- if .enabled }}
{{- $name := include "weir.consoleName" $ }}
{{- $labels := include "weir.consoleLabels" $ | fromYaml }}
{{- $metadata := dict "name" $name "namespace" $.Release.Namespace "labels" $labels }}
# Nothing is bound to it, and its token is not mounted. The console acts only with the tokens of its users.
apiVersion: v1
kind: ServiceAccount
metadata: {{- toYaml $metadata | nindent 2 }}
automountServiceAccountToken: false
---
apiVersion: v1
kind: Service
metadata: {{- toYaml $metadata | nindent 2 }}
spec:
  selector: {{- include "weir.consoleSelector" $ | nindent 4 }}
  ports:
    - { name: http, port: 80, targetPort: http }
---
apiVersion: apps/v1
kind: Deployment
metadata: {{- toYaml $metadata | nindent 2 }}
spec:
  # Sessions live in the pod's memory, so that no token is ever stored.
  replicas: 1
  # A claim that holds the notebook's files may be for one node at a time.
  strategy: { type: Recreate }
  selector:
    matchLabels: {{- include "weir.consoleSelector" $ | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (deepCopy $labels) .podLabels | toYaml | nindent 8 }}
      {{- with .podAnnotations }}
      annotations: {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      serviceAccountName: {{ $name }}
      automountServiceAccountToken: false
      {{- include "weir.podSettings" $ | nindent 6 }}
      containers:
        - name: console
          {{- include "weir.containerOf" (dict "root" $ "image" "console" "resources" .resources) | nindent 10 }}
          args:
            - console
            - --in-cluster
            {{- range $source, $where := .sources }}
            {{- /* Kubernetes would expand $(NAME). */}}
            - {{ printf "--input=%s=%s" $source $where | replace "$" "$$" | quote }}
            {{- end }}
          env:
            - { name: WEIR_NAMESPACE, value: {{ quote $.Release.Namespace }} }
            - { name: WEIR_LOG_LEVEL, value: {{ quote $.Values.logLevel }} }
            {{- with .proxies }}
            - { name: WEIR_CONSOLE_PROXIES, value: {{ join "," . | quote }} }
            {{- end }}
            {{- with .extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - { name: http, containerPort: 8080 }
          readinessProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 15
            timeoutSeconds: 10
            failureThreshold: 6
          volumeMounts:
            - { name: weir-tmp, mountPath: /tmp }
            - { name: weir-cluster-ca, mountPath: /etc/weir/kubernetes, readOnly: true }
            {{- range .volumeMounts }}
            - {{ set (deepCopy .) "readOnly" true | toJson }}
            {{- end }}
      volumes:
        - { name: weir-tmp, emptyDir: {} }
        - { name: weir-cluster-ca, configMap: { name: kube-root-ca.crt } }
        {{- with .volumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
{{- with .sources }}
---
# Bound to nobody. The console asks Kubernetes whether a user has this right before it reads one of its own sources.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata: {{- merge (dict "name" (printf "%s-sources" $name)) $metadata | toYaml | nindent 2 }}
rules:
  - apiGroups: [weir.dev]
    resources: [consolesources]
    resourceNames: {{ keys . | sortAlpha | toJson }}
    verbs: [get]
{{- end }}
{{- end }}
{{- end }}
