# The extension provider is part of Istio's own configuration, so Kustomize does not apply this file. Add it to the
# file that you give to `istioctl install -f`; with Helm, meshConfig goes in the values of the istiod chart.
apiVersion: install.istio.io/v1alpha1
kind: IstioOperator
spec:
  meshConfig:
    extensionProviders:
      - name: doorward
        envoyExtAuthzGrpc:
          service: doorward.local
          port: 9191
          # Istio's default is ten minutes.
          timeout: 5s
          failOpen: false
          statusOnError: "503"
          # Only for guards that read bodies. It makes client-streaming gRPC calls wait, so give such backends a
          # second provider without it.
          includeRequestBodyInCheck:
            maxRequestBytes: 65536
            allowPartialMessage: true
            packAsBytes: true
