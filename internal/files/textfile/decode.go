package textfile

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/wlynxg/chardet"
	"github.com/wlynxg/chardet/consts"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/retakt/retakt/internal/phrase"
)

// padding is what old programs leave at the end of a text file.
const padding = "\x00\x1a"

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Decode returns text in UTF-8 with \n line ends. A byte-order mark decides the
// encoding, then the name, if one is given, and then the look of the data. Errors are a Fault.
func Decode(path string, data []byte, encodingName string) (string, error) {
	lineOf := func(at int) Position {
		return Position{File: path, Line: 1 + bytes.Count(data[:max(at, 0)], []byte("\n"))}
	}
	refuse := func(at int, cause string) (string, error) { return "", Fault{Position: lineOf(at), Cause: cause} }
	name := encodingName
	if name == "" {
		var err error
		if name, err = detect(data); err != nil {
			return "", At(lineOf(bytes.IndexRune(data, utf8.RuneError)), err)[0]
		}
	}
	enc, err := htmlindex.Get(name)
	if err != nil {
		return refuse(0, fmt.Sprintf("%q is not an encoding such as utf-8, gb18030 or windows-1252", name))
	}
	if enc != unicode.UTF8 || !utf8.Valid(data) {
		if data, _, err = transform.Bytes(unicode.BOMOverride(enc.NewDecoder()), data); err != nil {
			return refuse(0, err.Error())
		}
		if at := bytes.IndexRune(data, utf8.RuneError); at >= 0 {
			return refuse(at, "there are bytes here that are not text in the file's encoding; save it as UTF-8")
		}
	}
	data = bytes.TrimRight(bytes.TrimLeft(data, "\ufeff"), padding)
	if at := bytes.IndexByte(data, 0); at >= 0 {
		return refuse(at, "there is a zero byte here, so this is not a text file")
	}
	return lineEnds.Replace(string(data)), nil
}

// Guessed returns a note if Decode tells the encoding of data by its look alone,
// for a short text in some other code page can look the same.
func Guessed(path string, data []byte, encodingName string) (notes Faults) {
	if name, err := detect(data); err == nil && encodingName == "" && !strings.HasPrefix(name, "UTF") {
		notes.Take(Position{File: path}, whichEncoding(name,
			"this is not UTF-8 and was read as "+name+"; if names look wrong, save it as UTF-8, or for a table set encoding (--encoding)"))
	}
	return notes
}

func whichEncoding(likely, cause string) *Doubt {
	d := &Doubt{Question: phrase.Of("The file is not UTF-8. Which is its encoding?"), Cause: cause}
	for x, name := range []string{likely, "Windows-1252", "Windows-1250", "Windows-1251", "GB18030", "Shift_JIS", "EUC-KR"} {
		if name != "" && (x == 0 || !strings.EqualFold(name, likely)) {
			d.Choices = append(d.Choices, Choose(name, "encoding", name))
		}
	}
	return d
}

const (
	// sampleSize is how much chardet is given, from the line where the text first leaves ASCII.
	sampleSize = 64 << 10
	// sure is above the 0.73 with which chardet names a Western code page for whatever it does not know.
	sure = 0.75
)

// detect names the encoding of data.
func detect(data []byte) (string, error) {
	var zeros [2]int
	top := data[:min(len(data), 4096)]
	for at, b := range top {
		if b == 0 {
			zeros[at%2]++
		}
	}
	// In a table of a few rows, chardet misses UTF-16 without its mark, and UTF-8 with a single accent.
	switch many := len(top) / 16; {
	case zeros[1] > many && zeros[1] > 4*zeros[0]:
		return "UTF-16LE", nil
	case zeros[0] > many && zeros[0] > 4*zeros[1]:
		return "UTF-16BE", nil
	case utf8.Valid(data) || bytes.HasPrefix(data, []byte("\ufeff")):
		return "UTF-8", nil
	}
	sample := data[bytes.LastIndexByte(data[:bytes.IndexFunc(data, func(r rune) bool { return r >= utf8.RuneSelf })], '\n')+1:]
	sample = sample[:min(len(sample), sampleSize)]
	found := chardet.Detect(sample)
	// It is seldom sure of Shift JIS, though right. What it takes for Johab, which no spreadsheet saves, is Chinese.
	believed := found.Encoding == consts.ShiftJis || found.Confidence > sure && found.Encoding != consts.Johab
	if _, err := htmlindex.Get(found.Charset); err == nil && believed {
		return strings.Replace(found.Charset, "GB2312", "GB18030", 1), nil
	}
	return fewWords(sample)
}

// fewWords decides a text that gives chardet too little to go by. Chinese comes in pairs of bytes, and a Western accent mostly alone.
func fewWords(data []byte) (string, error) {
	var chinese, western, other int
	for run := range bytes.FieldsFuncSeq(data, func(r rune) bool { return r < utf8.RuneSelf }) {
		switch {
		case utf8.Valid(run) && (len(run)%2 == 1 || run[0] <= 0xc3): // UTF-8 with a stray byte elsewhere
			other++
		case len(run)%2 == 0 && run[0] >= 0xa1 && run[1] >= 0xa1 && (run[0] <= 0xd7 || len(run) > 2 && run[2] <= 0xd7):
			chinese++
		case len(run) <= 3 && (run[0] < 0x81 || run[0] > 0x83):
			western++
		default:
			other++
		}
	}
	switch {
	case chinese > 2*(western+other):
		return "GB18030", nil
	case western > 2*chinese && other == 0:
		return "Windows-1252", nil
	}
	return "", whichEncoding("", "this is not UTF-8, and the encoding is not clear; save the file as UTF-8, "+
		"or set encoding (--encoding), for example to gb18030 or windows-1252")
}
