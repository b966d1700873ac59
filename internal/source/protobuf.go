package source

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/source/sparkplugpb"
)

// payload is the part of a Sparkplug B payload that bears on a machine's status.
type payload struct {
	time    time.Time
	metrics []metric
	seq     int // -1 if absent
	uuid    string
	body    []byte
}

type metric struct {
	name       string
	alias      uint64
	aliased    bool
	datatype   uint64
	time       int64 // as sent; 0 if absent
	historical bool
	absent     bool // null, or of bad or stale quality

	sent *sparkplugpb.Metric // nil for one that we make up
	// members are those of a template's instance; empty for a definition, and nil for a plain metric.
	members []metric
}

// Values that Sparkplug B 3.0 lays down.
const (
	int8Type, int64Type = 1, 4 // with 16 and 32 bits between them
	booleanType         = 11
	goodQuality         = 192
)

var errProtobuf = errors.New("the message is not a Sparkplug B protobuf payload")

const (
	// maxMetrics is far more than a birth of a large PLC has. Members of templates count.
	maxMetrics = 200_000
	// maxProperties counts keys and values.
	maxProperties = 1_000_000
	// maxTemplates bounds how deep templates lie within each other.
	maxTemplates = 20
)

// census holds a payload to the limits before it is decoded, which takes a hundred times the size of an empty metric.
type census struct{ metrics, properties int }

// take counts the lists in a message that lies within so many templates.
func (c *census) take(data []byte, schema protoreflect.MessageDescriptor, templates int) error {
	if schema.Name() == "Template" {
		templates++
	}
	if templates > maxTemplates {
		return fmt.Errorf("the payload's templates are nested more than %d deep", maxTemplates)
	}
	for len(data) > 0 {
		number, kind, tag := protowire.ConsumeTag(data)
		if tag < 0 || kind == protowire.StartGroupType {
			return errProtobuf
		}
		size := protowire.ConsumeFieldValue(number, kind, data[tag:])
		if size < 0 {
			return errProtobuf
		}
		content, field := data[tag:tag+size], schema.Fields().ByNumber(number)
		if data = data[tag+size:]; field == nil || kind != protowire.BytesType {
			continue
		}
		if err := c.count(field); err != nil {
			return err
		}
		if field.Message() != nil {
			content, _ = protowire.ConsumeBytes(content)
			if err := c.take(content, field.Message(), templates); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *census) count(field protoreflect.FieldDescriptor) error {
	switch {
	case field.Name() == "metrics":
		c.metrics++
	case field.IsList():
		c.properties++
	}
	switch {
	case c.metrics > maxMetrics:
		return fmt.Errorf("the payload has more than %d metrics", maxMetrics)
	case c.properties > maxProperties:
		return fmt.Errorf("the payload has more than %d keys and values of properties", maxProperties)
	}
	return nil
}

func parsePayload(data []byte) (payload, error) {
	sent := &sparkplugpb.Payload{}
	if err := new(census).take(data, sent.ProtoReflect().Descriptor(), 0); err != nil {
		return payload{}, err
	}
	if (proto.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(data, sent) != nil {
		return payload{}, errProtobuf
	}
	p := payload{seq: -1, metrics: metricsOf(sent.Metrics), uuid: sent.GetUuid(), body: sent.Body}
	if sent.Timestamp != nil {
		p.time = events.Epoch(int64(*sent.Timestamp))
	}
	if sent.Seq != nil {
		p.seq = int(*sent.Seq % 256)
	}
	return p, nil
}

func metricsOf(sent []*sparkplugpb.Metric) []metric {
	metrics := make([]metric, len(sent))
	for x, m := range sent {
		metrics[x] = metric{
			name: m.GetName(), alias: m.GetAlias(), aliased: m.Alias != nil, datatype: uint64(m.GetDatatype()),
			time: int64(m.GetTimestamp()), historical: m.GetIsHistorical(), absent: m.GetIsNull() || badQuality(m.Properties), sent: m,
		}
		if m.TemplateValue.GetIsDefinition() {
			metrics[x].members = []metric{}
		} else if m.TemplateValue != nil {
			metrics[x].members = metricsOf(m.TemplateValue.Metrics)
		}
	}
	return metrics
}

func badQuality(properties *sparkplugpb.PropertySet) bool {
	x, values := slices.Index(properties.GetKeys(), "Quality"), properties.GetValues()
	return x >= 0 && x < len(values) && values[x].IntValue != nil && *values[x].IntValue != goodQuality
}

// valued reports whether the metric has a single value.
func (m metric) valued() bool { return m.sent.GetValue() != nil }

// bits returns a whole number as it travels.
func (m metric) bits() uint64 { return m.sent.GetIntValue() | m.sent.GetLongValue() }

// value writes the metric's value. Signed types travel in unsigned fields.
func (m metric) value() string {
	switch v := m.sent.GetValue().(type) {
	case *sparkplugpb.Metric_StringValue:
		return v.StringValue
	case *sparkplugpb.Metric_BooleanValue:
		return strconv.FormatBool(v.BooleanValue)
	case *sparkplugpb.Metric_FloatValue:
		return strconv.FormatFloat(float64(v.FloatValue), 'f', -1, 32)
	case *sparkplugpb.Metric_DoubleValue:
		return strconv.FormatFloat(v.DoubleValue, 'f', -1, 64)
	}
	if m.datatype >= int8Type && m.datatype <= int64Type {
		unused := 64 - 8<<(m.datatype-int8Type)
		return strconv.FormatInt(int64(m.bits())<<unused>>unused, 10)
	}
	return strconv.FormatUint(m.bits(), 10)
}

// unpack returns the payload inside a compressed one, or else p.
func (p payload) unpack() (payload, error) {
	if p.uuid != "SPBV1.0_COMPRESSED" {
		return p, nil
	}
	algorithm := "DEFLATE"
	for _, m := range p.metrics {
		if m.name == "algorithm" {
			algorithm = strings.ToUpper(m.sent.GetStringValue())
		}
	}
	var reader io.Reader
	var err error
	switch algorithm {
	case "GZIP":
		reader, err = gzip.NewReader(bytes.NewReader(p.body))
	case "DEFLATE":
		if reader, err = zlib.NewReader(bytes.NewReader(p.body)); err != nil {
			reader, err = flate.NewReader(bytes.NewReader(p.body)), nil
		}
	default:
		return p, fmt.Errorf("the compression %.20q is not GZIP or DEFLATE", algorithm)
	}
	var data []byte
	if err == nil {
		data, err = io.ReadAll(io.LimitReader(reader, events.MaxMessage+1))
	}
	if len(data) > events.MaxMessage {
		return p, fmt.Errorf("the payload unpacks to more than %d MB", events.MaxMessage>>20)
	} else if err != nil {
		return p, fmt.Errorf("the compressed payload is damaged: %w", err)
	}
	return parsePayload(data)
}

// rebirthPayload asks a node for its births.
func rebirthPayload(now time.Time) []byte {
	data, _ := proto.Marshal(&sparkplugpb.Payload{ // it has no required field
		Timestamp: new(uint64(now.UnixMilli())),
		Metrics: []*sparkplugpb.Metric{{
			Name: new("Node Control/Rebirth"), Datatype: new(uint32(booleanType)),
			Value: &sparkplugpb.Metric_BooleanValue{BooleanValue: true},
		}},
	})
	return data
}
