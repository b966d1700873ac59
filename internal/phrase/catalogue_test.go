package phrase

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"
)

var (
	templateCall = regexp.MustCompile(`(?:\{\{-?|\()\s*t\s+("(?:[^"\\]|\\.)*")`)
	placeholder  = regexp.MustCompile(`\{\d+\}`)
)

// patternsInSource returns each pattern of the program, with a file that has it.
func patternsInSource(t *testing.T) map[string]string {
	t.Helper()
	patterns := map[string]string{}
	for _, root := range []string{"../../cmd", "../../internal"} {
		err := filepath.WalkDir(root, func(path string, _ fs.DirEntry, err error) error {
			var literals []string
			switch {
			case err != nil:
				return err
			case strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go"):
				literals = literalsInGo(t, path)
			case strings.HasSuffix(path, ".html"):
				text, err := os.ReadFile(path)
				if err != nil {
					return err
				}
				for _, call := range templateCall.FindAllStringSubmatch(string(text), -1) {
					literals = append(literals, call[1])
				}
			}
			for _, literal := range literals {
				pattern, err := strconv.Unquote(literal)
				if err != nil {
					return err
				}
				patterns[pattern] = path
			}
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return patterns
}

func literalsInGo(t *testing.T, path string) (literals []string) {
	t.Helper()
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	for node := range ast.Preorder(file) {
		call, isCall := node.(*ast.CallExpr)
		if !isCall || !callsOf(call) {
			continue
		}
		if literal, ok := call.Args[0].(*ast.BasicLit); ok {
			literals = append(literals, literal.Value)
		} else {
			t.Errorf("%s: the pattern is not a literal, so it cannot be translated", files.Position(call.Pos()))
		}
	}
	return literals
}

func callsOf(call *ast.CallExpr) bool {
	function, ok := call.Fun.(*ast.SelectorExpr)
	if !ok {
		return false
	}
	pkg, ok := function.X.(*ast.Ident)
	return ok && pkg.Name == "phrase" && function.Sel.Name == "Of"
}

func placeholders(pattern string) []string {
	return slices.Compact(slices.Sorted(slices.Values(placeholder.FindAllString(pattern, -1))))
}

func TestTheCatalogueMatchesTheSource(t *testing.T) {
	catalogue, patterns := Catalogue(), patternsInSource(t)
	for _, pattern := range slices.Sorted(maps.Keys(patterns)) {
		if catalogue[pattern] == "" {
			t.Errorf("zh-Hans/ lacks %q, of %s", pattern, patterns[pattern])
		}
	}
	for _, pattern := range slices.Sorted(maps.Keys(catalogue)) {
		chinese := catalogue[pattern]
		switch {
		case patterns[pattern] == "":
			t.Errorf("zh-Hans/ has %q, which nothing uses", pattern)
		case !slices.Equal(placeholders(pattern), placeholders(chinese)):
			t.Errorf("%q and %q differ in their placeholders", pattern, chinese)
		case !strings.ContainsFunc(chinese, func(r rune) bool { return unicode.Is(unicode.Han, r) }):
			t.Errorf("%q is not translated: %q", pattern, chinese)
		}
	}
}

func TestTheFirstKnownLanguageIsChosen(t *testing.T) {
	for accept, want := range map[string]Language{
		"": English, "zh": Chinese, "zh-CN,zh;q=0.9,en;q=0.8": Chinese, "en-GB,zh;q=0.5": English,
		"de,zh-TW;q=0.7": Chinese, "en;q=0.2,zh;q=0.9": Chinese, "fr": English, ";;;": English,
	} {
		if got := Choose(accept); got != want {
			t.Errorf("Choose(%q) = %s, want %s", accept, got, want)
		}
	}
}

func TestSentencesAreJoinedAsTheirLanguageHasIt(t *testing.T) {
	text := Text{Of("Machine {1} is down.", "{2}"), Of("Reason: {1}", "spindle"), Of("An older version said {1}.",
		"this"), Of("The agent started.")}
	for language, want := range map[Language]string{
		English: "Machine {2} is down. Reason: spindle An older version said this. The agent started.",
		Chinese: "机床 {2} 故障停机。原因：spindle An older version said this. 系统已启动。",
	} {
		if got := text.In(language); got != want {
			t.Errorf("in %s: %q, want %q", language, got, want)
		}
	}
}

func TestOneOfAThingIsInTheSingular(t *testing.T) {
	for want, p := range map[string]Phrase{
		"Chosen: 1 move, 1 s":                             Of("Chosen: {1} moves, {2} s", "1", "1"),
		"Chosen: 11 moves, 1 s":                           Of("Chosen: {1} moves, {2} s", "11", "1"),
		"Until May, up to 1 part in stock is a hedge.":    Of("Until {1}, up to {2} parts in stock are a hedge.", "May", "1"),
		"a can spare no machine, but order T-1 moves it.": Of("{1} can spare no machine, but order {2} moves it.", "a", "T-1"),
	} {
		if got := p.In(English); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
