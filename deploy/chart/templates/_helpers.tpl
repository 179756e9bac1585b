{{- define "taktline.name" -}}
{{- if contains "taktline" .Release.Name }}{{ .Release.Name }}{{ else }}{{ .Release.Name }}-taktline{{ end }}
{{- end }}

{{/* With room for the longest suffix. */}}
{{- define "taktline.fullname" -}}
{{ include "taktline.name" . | trunc 53 | trimSuffix "-" }}
{{- end }}

{{- define "taktline.identity" -}}
app.kubernetes.io/name: taktline
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "taktline.selector" -}}
{{ include "taktline.identity" . }}
app.kubernetes.io/component: server
{{- end }}

{{- define "taktline.labels" -}}
{{ include "taktline.identity" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{- define "taktline.secret" -}}
{{ .Values.secrets.existing | default (include "taktline.fullname" .) }}
{{- end }}

{{- define "taktline.secretData" -}}
{{- $data := dict }}
{{- range $key, $value := .Values.secrets.values }}
{{- $_ := set $data $key (ternary $value (toJson $value) (kindIs "string" $value) | trimSuffix "\n" | b64enc) }}
{{- end }}
{{- toJson $data }}
{{- end }}

{{/* As a JSON list. */}}
{{- define "taktline.secretKeys" -}}
{{- if and .Values.secrets.existing .Values.secrets.values }}{{ fail "give secrets.existing or secrets.values, not both" }}{{ end }}
{{- if and .Values.secrets.keys (not .Values.secrets.existing) }}{{ fail "secrets.keys needs secrets.existing" }}{{ end }}
{{- concat .Values.secrets.keys (keys .Values.secrets.values | sortAlpha) | toJson }}
{{- end }}

{{- define "taktline.storeArguments" -}}
{{- if not (regexMatch "^postgres(ql)?://" .Values.store) }}{{ fail "store must be a URL such as postgresql://taktline@postgres/taktline" }}{{ end }}
{{- if regexMatch "://[^/@]*:[^/@]*@|[?&]password=" .Values.store }}{{ fail "anyone who can see a pod could read the password in store. Put it in the secret store-password" }}{{ end -}}
- {{ printf "--store=%s" .Values.store | quote }}
{{- if has "store-password" (include "taktline.secretKeys" . | fromJsonArray) }}
- {{ printf "--store-password-file=%s/store-password" .Values.secrets.mountPath | quote }}
{{- end }}
{{- end }}

{{/* As a JSON list. libpq takes them after each host, or in the query. */}}
{{- define "taktline.storePorts" -}}
{{- $hosts := regexReplaceAll "^[a-z]+://([^/?]*@)?([^/?]*).*$" .Values.store "${2}" }}
{{- $listed := regexFind "[?&]port=[0-9,]+" .Values.store | regexFind "[0-9,]+" }}
{{- $ports := list }}
{{- range splitList "," $hosts }}
{{- $ports = append $ports (regexFind ":[0-9]+$" . | trimPrefix ":" | default "5432") }}
{{- end }}
{{- ternary $ports (splitList "," $listed) (empty $listed) | compact | uniq | toJson }}
{{- end }}

{{/* The user's, which must leave the selectors' alone. */}}
{{- define "taktline.podLabels" -}}
{{- range $name, $value := .Values.podLabels }}
{{- if hasKey (include "taktline.selector" $ | fromYaml) $name }}{{ fail (printf "podLabels can't have %s, by which the chart finds its pods" $name) }}{{ end }}
{{ quote $name }}: {{ quote $value }}
{{- end }}
{{- end }}

{{- define "taktline.pod" -}}
automountServiceAccountToken: false
enableServiceLinks: false
{{- with .Values.serviceAccountName }}
serviceAccountName: {{ quote . }}
{{- end }}
{{- if .Values.podSecurityContext }}
securityContext: {{ toJson .Values.podSecurityContext }}
{{- else }}
securityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  seccompProfile: {type: RuntimeDefault}
{{- end }}
imagePullSecrets: {{ toJson .Values.image.pullSecrets }}
nodeSelector: {{ toJson .Values.nodeSelector }}
tolerations: {{ toJson .Values.tolerations }}
{{- end }}

{{- define "taktline.container" -}}
image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
env: {{ toJson .Values.env }}
resources: {{ toJson .Values.resources }}
{{- if .Values.securityContext }}
securityContext: {{ toJson .Values.securityContext }}
{{- else }}
securityContext:
  readOnlyRootFilesystem: true
  allowPrivilegeEscalation: false
  capabilities: {drop: [ALL]}
{{- end }}
{{- end }}
