package mtconnect

import (
	"bufio"
	"bytes"
	"compress/flate"
	"compress/gzip"
	"errors"
	"regexp"

	"github.com/retakt/retakt/internal/events"
	"github.com/retakt/retakt/internal/transport/endpoint"
)

// nextPart returns the next document of a multipart stream, as soon as the end of its root has come. mime/multipart would
// hold it back until the next boundary, which comes only with the next heartbeat. Nor is Content-length needed, on
// which agents differ.
func nextPart(stream *bufio.Reader) ([]byte, error) {
	if packed, err := skipHead(stream); err != nil {
		return nil, err
	} else if packed {
		return unpack(stream)
	}
	var part []byte
	for tag := 0; ; {
		more, err := stream.ReadSlice('>')
		switch part = append(part, more...); {
		case len(part) > events.MaxMessage:
			return nil, endpoint.ErrTooLarge
		case errors.Is(err, bufio.ErrBufferFull):
		case err != nil:
			return nil, err
		case endsRoot(part[tag:]):
			return part, nil
		default:
			tag = len(part)
		}
	}
}

var errPacked = errors.New("the parts of the agent's stream are not XML or gzip")

// skipHead reads up to the first byte of a part's document, and reports whether that is gzip's.
func skipHead(stream *bufio.Reader) (packed bool, err error) {
	const gzipStart, longestHead = 0x1f, 16 << 10
	var head []byte
	for len(head) < longestHead {
		b, err := stream.ReadByte()
		switch {
		case err != nil:
			return false, err
		case b == '<' || b == gzipStart:
			return b == gzipStart, stream.UnreadByte()
		case b == '\n' && otherEncoding.Match(head[bytes.LastIndexByte(head, '\n')+1:]):
			return false, errPacked
		}
		head = append(head, b)
	}
	return false, errPacked
}

var otherEncoding = regexp.MustCompile(`(?i)^content-(encoding:\s*(br|deflate|zstd|compress)|type:.*json)`)

// unpack reads one member of gzip, and no byte after it.
func unpack(stream *bufio.Reader) ([]byte, error) {
	var part []byte
	member, err := gzip.NewReader(stream)
	if err == nil {
		member.Multistream(false)
		part, err = endpoint.ReadAll(member)
	}
	_, corrupt := errors.AsType[flate.CorruptInputError](err)
	if corrupt || errors.Is(err, gzip.ErrHeader) || errors.Is(err, gzip.ErrChecksum) {
		err = errPacked
	}
	return part, err
}

// endsRoot reports whether some text ends with the end tag of a document.
func endsRoot(text []byte) bool {
	at := bytes.LastIndex(text, []byte("</"))
	if at < 0 {
		return false
	}
	name := bytes.TrimSpace(text[at+2 : len(text)-1])
	name = name[bytes.IndexByte(name, ':')+1:]
	return string(name) == "MTConnectStreams" || string(name) == "MTConnectError"
}
