// Reads Istio's meshConfig as JSON on standard input, and fails unless it fits Istio's own definition of it.
// That definition is a protobuf message, and no CRD has a schema for it.
package main

import (
	"io"
	"log"
	"os"

	"google.golang.org/protobuf/encoding/protojson"
	mesh "istio.io/api/mesh/v1alpha1"
)

func main() {
	text, err := io.ReadAll(os.Stdin)
	if err == nil {
		err = protojson.Unmarshal(text, &mesh.MeshConfig{})
	}
	if err != nil {
		log.Fatal(err)
	}
}
