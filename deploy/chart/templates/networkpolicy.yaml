{{- with .Values.networkPolicy }}
{{- if .enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "taktline.fullname" $ }}
  labels: {{- include "taktline.labels" $ | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "taktline.identity" $ | nindent 6 }}
  policyTypes: [Ingress, Egress]
  {{- /* A rule with no peers would let in everyone. */}}
  {{- if or .grpcFrom .httpFrom }}
  ingress:
    {{- range $port, $peers := dict "grpc" .grpcFrom "http" .httpFrom }}
    {{- if $peers }}
    - ports: [{port: {{ $port }}}]
      from: {{ toJson $peers }}
    {{- end }}
    {{- end }}
  {{- end }}
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
    {{- /* A rule of the user's own for a port may be narrower, and is left to stand alone. */}}
    {{- $named := list }}
    {{- range .egress }}{{ range .ports }}{{ $named = append $named (toString .port) }}{{ end }}{{ end }}
    {{- range include "taktline.storePorts" $ | fromJsonArray }}
    {{- if not (has . $named) }}
    - ports: [{port: {{ . }}}]
    {{- end }}
    {{- end }}
    {{- range .egress }}
    - {{ toJson . }}
    {{- end }}
{{- end }}
{{- end }}
