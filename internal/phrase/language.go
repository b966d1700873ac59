package phrase

import (
	_ "embed"
	"encoding/json"
	"strings"
	"sync"

	"golang.org/x/text/language"
)

// Language is one that there is a catalogue for.
type Language string

// The languages. The patterns in the code are the English catalogue.
const (
	English Language = "en"
	Chinese Language = "zh-Hans"
)

//go:embed zh-Hans.json
var chineseJSON []byte

// Catalogue returns the Chinese pattern for each English one.
var Catalogue = sync.OnceValue(func() map[string]string {
	var patterns map[string]string
	_ = json.Unmarshal(chineseJSON, &patterns) // a test reads every entry
	return patterns
})

// Choose returns the first language of an Accept-Language list that we have, or English.
func Choose(accept string) Language {
	wanted, _, _ := language.ParseAcceptLanguage(accept)
	for _, tag := range wanted {
		switch base, _ := tag.Base(); base.String() {
		case "zh":
			return Chinese
		case "en":
			return English
		}
	}
	return English
}

// In returns the sentence in a language. A pattern that an older version
// journalled, and the catalogue no longer has, stays English.
func (p Phrase) In(l Language) string {
	if l == Chinese && Catalogue()[p.Pattern] != "" {
		return p.Fill(Catalogue()[p.Pattern])
	}
	return p.String()
}

// In returns the sentences in a language.
func (t Text) In(l Language) string {
	parts := make([]string, len(t))
	for i, p := range t {
		parts[i] = p.In(l)
	}
	return strings.Join(parts, map[Language]string{English: " "}[l])
}
