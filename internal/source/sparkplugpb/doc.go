// Package sparkplugpb is generated from payload.proto. That takes protoc, and protoc-gen-go in the version of go.mod.
package sparkplugpb

//go:generate protoc --go_out=. --go_opt=paths=source_relative payload.proto
