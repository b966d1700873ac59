package mtagent

import (
	"cmp"
	"fmt"
	"html"
	"slices"
	"strings"
	"time"
)

func (a *Agent) document(root, header, body string) string {
	return fmt.Sprintf(`<?xml version="1.0" encoding="UTF-8"?>
<%[1]s xmlns="urn:mtconnect.org:%[1]s:%[2]s">
  <Header creationTime="%s" sender="invented" instanceId="%d" version="%[2]s.0.0" bufferSize="%[5]d"%s/>
%s</%[1]s>
`, root, a.options.Version, time.Now().UTC().Format(time.RFC3339), a.instance, a.options.Buffer, header, body)
}

// errorDocument names the error by its code, or from version 2.6 by its element.
func (a *Agent) errorDocument(code, element, text string) string {
	entry := fmt.Sprintf(`<Error errorCode="%s">%s</Error>`, code, html.EscapeString(text))
	if a.options.Version >= "2.6" {
		entry = fmt.Sprintf(`<%[1]s><ErrorMessage>%s</ErrorMessage></%[1]s>`, element, html.EscapeString(text))
	}
	return a.document("MTConnectError", "", "  <Errors>"+entry+"</Errors>\n")
}

func (a *Agent) probeDocument(q query) string {
	var body strings.Builder
	for x, device := range a.devices {
		if q.device == "" || q.device == device {
			fmt.Fprintf(&body, `    <Device id="d%d" name="%s" uuid="uuid-%[2]s">
      <Description manufacturer="Invented" model="VMC-%[1]d"/>
      <DataItems>
        <DataItem id="%[2]s-Availability" category="EVENT" type="AVAILABILITY"/>
        <DataItem id="%[2]s-Execution" category="EVENT" type="EXECUTION"/>
        <DataItem id="%[2]s-EmergencyStop" category="EVENT" type="EMERGENCY_STOP"/>
        <DataItem id="%[2]s-PartCount" category="EVENT" type="PART_COUNT"/>
        <DataItem id="%[2]s-System" category="CONDITION" type="SYSTEM"/>
        <DataItem id="%[2]s-Position" category="SAMPLE" type="POSITION" units="MILLIMETER"/>
      </DataItems>
    </Device>
`, x+1, html.EscapeString(device))
		}
	}
	return a.document("MTConnectDevices", "", "  <Devices>\n"+body.String()+"  </Devices>\n")
}

func (o observation) category() string {
	return cmp.Or(map[Item]string{System: "Condition", Position: "Samples"}[o.item], "Events")
}

func (o observation) element() string {
	attributes := fmt.Sprintf(`dataItemId="%s-%s" sequence="%d" timestamp="%s"`,
		html.EscapeString(o.device), o.item, o.sequence, o.at.UTC().Format(time.RFC3339Nano))
	switch {
	case o.item != System:
		return fmt.Sprintf(`<%[1]s %s>%s</%[1]s>`, o.item, attributes, o.value)
	case o.value == "Fault" || o.value == "Warning":
		return fmt.Sprintf(`<%[1]s %s type="SYSTEM" nativeCode="401">Spindle overload</%[1]s>`, o.value, attributes)
	}
	return fmt.Sprintf(`<%s %s type="SYSTEM"/>`, o.value, attributes)
}

// streamsDocument groups observations by device and category, as agents do, so that they are not in order.
func (a *Agent) streamsDocument(found []observation, next int) string {
	slices.SortFunc(found, func(x, y observation) int {
		return cmp.Or(cmp.Compare(x.device, y.device), cmp.Compare(x.category(), y.category()), cmp.Compare(x.sequence, y.sequence))
	})
	var body strings.Builder
	for x, o := range found {
		opens, closes := x == 0 || found[x-1].device != o.device, x == len(found)-1 || found[x+1].device != o.device
		if opens {
			fmt.Fprintf(&body, `    <DeviceStream name="%s" uuid="uuid-%[1]s"><ComponentStream component="Device" componentId="%[1]s">`,
				html.EscapeString(o.device))
		}
		if opens || found[x-1].category() != o.category() {
			body.WriteString("\n      <" + o.category() + ">")
		}
		body.WriteString("\n        " + o.element())
		if closes || found[x+1].category() != o.category() {
			body.WriteString("\n      </" + o.category() + ">")
		}
		if closes {
			body.WriteString("\n    </ComponentStream></DeviceStream>\n")
		}
	}
	header := fmt.Sprintf(` firstSequence="%d" lastSequence="%d" nextSequence="%d"`, a.buffer[0].sequence, a.next-1, next)
	return a.document("MTConnectStreams", header, "  <Streams>\n"+body.String()+"  </Streams>\n")
}
