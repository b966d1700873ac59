package settings

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"github.com/retakt/retakt/internal/files/textfile"
	"github.com/retakt/retakt/internal/files/yamlfile"
)

// DefaultFile is read from the current folder if no other is named.
const DefaultFile = "agent.yaml"

// FlagError is a wrong value on the command line.
type FlagError struct{ error }

// AddFlags offers --config and the settings of a scope as flags.
func AddFlags(flags *pflag.FlagSet, scope Scope) {
	flags.String("config", "", "the settings file (default "+DefaultFile+", if there is one)")
	for _, s := range All() {
		switch {
		case s.Scope&scope == 0:
		case s.Secret:
			flags.String(s.Name+"-file", "", "a file that holds "+s.Help+"; or set "+Variable(s.Name))
		case s.Switch:
			flags.Bool(s.Name, false, s.Help)
		default:
			flags.String(s.Name, s.Default, s.Help)
		}
	}
}

// key is the name of the setting's flag and of its key in the file.
func (s Setting) key() string {
	if s.Secret {
		return s.Name + "-file"
	}
	return s.Name
}

// Variable returns the environment variable of a setting.
func Variable(name string) string {
	return "RETAKT_" + strings.ToUpper(strings.ReplaceAll(name, "-", "_"))
}

// Defaults returns the settings when nothing is set.
func Defaults() Settings {
	var s Settings
	for _, setting := range table(&s) {
		_ = setting.set(setting.Default) // a test holds every default to its parser
	}
	return s
}

// loader knows where each value came from, for errors and for relative paths.
type loader struct {
	*viper.Viper
	flags   *pflag.FlagSet
	file    *yamlfile.File
	inFile  map[string]yamlfile.Node
	missing []error
}

// Load reads the settings and reports all that is wrong with them.
func Load(flags *pflag.FlagSet, scope Scope) (Settings, error) {
	l := &loader{Viper: viper.New(), flags: flags, file: &yamlfile.File{}, inFile: map[string]yamlfile.Node{}}
	l.SetEnvPrefix("retakt")
	l.SetEnvKeyReplacer(strings.NewReplacer("-", "_"))
	l.AutomaticEnv()
	// A command's own flag may share its name with a setting that it does not take.
	for _, setting := range append(All(), Setting{Name: "config", Scope: scope}) {
		if flag := flags.Lookup(setting.key()); setting.Scope&scope != 0 {
			_ = l.BindPFlag(flag.Name, flag) // it fails only for no flag
		}
	}
	s := Settings{File: l.GetString("config")}
	if _, err := os.Stat(DefaultFile); s.File == "" && err == nil {
		s.File = DefaultFile
	}
	if s.File != "" {
		if err := l.readFile(s.File); err != nil {
			return s, err
		}
	}
	var errs []error
	for _, setting := range table(&s) {
		l.SetDefault(setting.Name, setting.Default)
		errs = append(errs, l.take(setting))
	}
	s.Users = cmp.Or(s.Users, filepath.Join(s.Data, "users.json"))
	s.Sources, s.Webhooks = l.sources(s.Prefix), l.webhooks()
	s.Missing = errors.Join(l.missing...)
	return s, errors.Join(l.file.Faults.Err(), errors.Join(errs...))
}

// readFile checks the file's keys, which viper would lower-case and accept, and hands it the values.
func (l *loader) readFile(path string) error {
	text, err := textfile.Read(path, "")
	if err != nil {
		return err
	}
	var root yamlfile.Node
	if l.file, root, err = yamlfile.ParseLong(path, text, skim); err != nil {
		return err
	}
	known := map[string]bool{"sources": true, "webhooks": true}
	for _, setting := range All() {
		known[setting.key()] = true
	}
	values, top := map[string]any{}, root.Map()
	for _, key := range top.Keys {
		name, node := strings.ReplaceAll(key, "_", "-"), top.Get(key)
		_, twice := l.inFile[name]
		l.inFile[name] = node
		switch {
		case known[name+"-file"]:
			node.Fault(fmt.Sprintf("%s is a secret: set %s, or put it in a file and name that as %s-file", key, Variable(name), name))
		case !known[name]:
			node.Fault(fmt.Sprintf("unknown key %.60q; docs/settings.md lists them all", key))
		case twice:
			node.Fault(fmt.Sprintf("the key %s is given twice", name))
		case name == "http-names" || name == "approve":
			values[name] = strings.Join(node.Strings(), ",")
		case name != "sources" && name != "webhooks" && node.Given():
			values[name] = node.String()
		}
	}
	return l.MergeConfigMap(values)
}

// skim reads the outline of a settings file, and opens nothing that it names.
func skim(_ *yamlfile.File, root yamlfile.Node) {
	keys := []string{"sources", "webhooks"}
	for _, setting := range All() {
		keys = append(keys, setting.key())
	}
	top := root.Map()
	for _, key := range top.Keys {
		switch name, node := strings.ReplaceAll(key, "_", "-"), top.Get(key); {
		case name == "sources" || name == "webhooks":
			for _, entry := range node.List() {
				if len(entry.Map().Keys) < 2 {
					entry.Waste()
				}
			}
		case name == "http-names" || name == "approve":
		case !slices.Contains(keys, name):
			node.Waste()
			fallthrough
		default:
			_ = node.String()
		}
	}
}

func (l *loader) fromFile(name string) bool {
	return l.inFile[name].Given() && !l.flags.Changed(name) && os.Getenv(Variable(name)) == ""
}

// besideFile returns a path that the settings file gives.
func (l *loader) besideFile(path string) string {
	if path = filepath.FromSlash(strings.ReplaceAll(path, `\`, "/")); path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(l.file.Path), path)
}

func (l *loader) take(setting Setting) error {
	name := setting.Name
	if setting.Secret && (l.GetString(name) == "" || l.flags.Changed(name+"-file")) {
		name += "-file"
	}
	value := l.GetString(name)
	if (setting.Path || name != setting.Name) && l.fromFile(name) {
		value = l.besideFile(value)
	}
	var err error
	if name != setting.Name && value != "" {
		value, err = readSecret(value)
	}
	switch err = cmp.Or(err, setting.set(value)); {
	case err == nil:
		return nil
	case l.flags.Changed(name):
		return FlagError{fmt.Errorf("--%s: %w", name, err)}
	case l.fromFile(name):
		l.inFile[name].Check(err)
		return nil
	}
	return fmt.Errorf("%s: %w", Variable(name), err)
}

func readSecret(path string) (string, error) {
	text, err := textfile.Read(path, "")
	return strings.TrimRight(text, "\n"), err
}
