package textfile

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"

	"github.com/retakt/retakt/internal/testkit/filetest"
)

const (
	chinese = "编号,操作内容,时间/s\n101,钻孔 Ø12,9.49\n"
	western = "id,name\n1,Fräsen der Ölbohrung Ø12 à 90°\n"
)

func encode(t testing.TB, enc encoding.Encoding, text string) []byte {
	t.Helper()
	data, err := enc.NewEncoder().Bytes([]byte(text))
	filetest.Must(t, err)
	return data
}

func TestEncodingsAndLineEndsGiveTheSameText(t *testing.T) {
	for name, c := range map[string]struct {
		enc         encoding.Encoding
		text, guess string
	}{
		"UTF-8":           {unicode.UTF8, chinese, ""},
		"UTF-8 with BOM":  {unicode.UTF8BOM, chinese, ""},
		"UTF-16LE":        {unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), chinese, ""},
		"UTF-16BE":        {unicode.UTF16(unicode.BigEndian, unicode.UseBOM), chinese, ""},
		"UTF-16LE no BOM": {unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), chinese, ""},
		"UTF-16BE no BOM": {unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), western, ""},
		"GB18030":         {simplifiedchinese.GB18030, chinese, "GB18030"},
		"Windows-1252":    {charmap.Windows1252, western, "Windows-1252"},
	} {
		t.Run(name, func(t *testing.T) {
			for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
				data := encode(t, c.enc, strings.ReplaceAll(c.text, "\n", end))
				if got, err := Decode("f", data, ""); got != c.text || err != nil {
					t.Errorf("with %q: got %q, %v", end, got, err)
				}
				if notes := Guessed("f", data, ""); c.guess != "" {
					filetest.Says(t, notes.Err(), "read as "+c.guess)
				} else if notes != nil {
					t.Errorf("a sure encoding has the note %v", notes)
				}
			}
		})
	}
}

func TestCodePagesAreToldByTheirLook(t *testing.T) {
	for _, c := range []struct {
		enc  encoding.Encoding
		text string
	}{
		{charmap.Windows1251, "id\nСверление отверстия\n"},
		{japanese.ShiftJIS, "id,name\n1,ドリルで穴あけ\n2,面取り\n3,洗浄\n4,荒加工\n5,仕上げ\n6,タップ\n7,検査\n"},
		{korean.EUCKR, "id\n실린더 블록 상면 황삭 가공 드릴 구멍\n"},
		{simplifiedchinese.GB18030, "id,name,seconds\n1,铣平面,12\n"},
		{simplifiedchinese.GB18030, "id,name,seconds,station\n10,扩孔,120,1\n20,粗铣底面,136,1\n30,拉削,116,1\n"},
		{simplifiedchinese.GB18030, "编号,名称,时间/s,工位\n" + strings.Repeat("10,攻丝,91,1\n", 5)},
		{charmap.Windows1252, "id,name,seconds\n1,Operator’s check,12\n"},
		{unicode.UTF8, "id,name,seconds\n1,Maß,12\n"},
	} {
		if got, err := Decode("f", encode(t, c.enc, c.text), ""); got != c.text || err != nil {
			t.Errorf("%v: got %q, %v", c.enc, got, err)
		}
	}
}

func TestTooFewWordsNeedTheSetting(t *testing.T) {
	const text = "id\nドリル\n"
	data := encode(t, japanese.ShiftJIS, text)
	_, err := Decode("f", data, "")
	filetest.Says(t, err, "f:2:", "--encoding")
	if got, err := Decode("f", data, "shift_jis"); got != text || err != nil || Guessed("f", data, "shift_jis") != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestWhatIsNotTextIsRefused(t *testing.T) {
	for _, c := range []struct{ data, encoding, want string }{
		{"a long first line of plain text\nb\x00c", "", "f:2: there is a zero byte"},
		{"\xef\xbb\xbfa\nb\xff", "", "f:2: there are bytes here that are not text"},
		{"id\nFräsen\nPrüfen\nMa\xdf\n", "", "f:4: this is not UTF-8"},
		{"a", "klingon", `"klingon" is not an encoding`},
	} {
		_, err := Decode("f", []byte(c.data), c.encoding)
		filetest.Says(t, err, c.want)
	}
}

func TestFileTooLargeOrMissing(t *testing.T) {
	path := filetest.Write(t, "big.csv", "")
	filetest.Must(t, os.Truncate(path, MaxSize+1))
	_, err := Bytes(path)
	filetest.Says(t, err, "big.csv: the file is larger than 64 MB")
	_, err = Read(filepath.Join(t.TempDir(), "gone.csv"), "")
	filetest.Says(t, err, "gone.csv: ")
}

func TestFaultsAreSortedListedOnceAndCut(t *testing.T) {
	var faults Faults
	faults.Add(Position{"b", 10, "C10"}, "late")
	faults.Take(Position{File: "a"}, errors.New("plain"))
	faults.Take(Position{}, Faults{{Position{"b", 9, ""}, "early", nil}, {Position{"b", 10, "C10"}, "late", nil}})
	faults.Take(Position{}, nil)
	if got, want := faults.Err().Error(), "a: plain\nb:9: early\nb:10: cell C10: late"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	faults = nil
	for line := range maxListed + 7 {
		faults.Add(Position{"c", line + 1, ""}, "bad")
	}
	filetest.Says(t, faults.Err(), "\nand 7 more")
}

func FuzzDecode(f *testing.F) {
	f.Add(encode(f, simplifiedchinese.GB18030, chinese))
	f.Add(encode(f, charmap.Windows1252, western))
	f.Add([]byte("\xff\xfea\x00\r\x00\n\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := Decode("f", data, "")
		if err == nil && (!utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00")) {
			t.Errorf("got %q, which is not clean UTF-8", text)
		}
	})
}

func BenchmarkTenfoldGB18030(b *testing.B) {
	filetest.Tenfold(b, 5000, func(n int) func() error {
		data := encode(b, simplifiedchinese.GB18030, strings.Repeat(chinese, n))
		return func() error { _, err := Decode("f", data, ""); return err }
	})
}
