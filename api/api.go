// Package api embeds the documents that describe the agent's interfaces.
package api

import (
	_ "embed"
	"encoding/json"
	"strings"

	"go.yaml.in/yaml/v3"
)

var (
	//go:embed openapi.yaml
	openAPI string
	//go:embed schemas.yaml
	schemas string
)

// OpenAPI returns the OpenAPI document as JSON, with the schemas inside it.
func OpenAPI() (json.RawMessage, error) {
	inside := strings.NewReplacer("schemas.yaml#/$defs/", "#/components/schemas/", "#/$defs/", "#/components/schemas/")
	_, definitions, _ := strings.Cut(schemas, "\n$defs:")
	// components is the document's last key, so the schemas can follow on.
	joined := openAPI + "  schemas:" + strings.ReplaceAll(definitions, "\n", "\n  ")
	var document map[string]any
	if err := yaml.Unmarshal([]byte(inside.Replace(joined)), &document); err != nil {
		return nil, err
	}
	return json.Marshal(document)
}
