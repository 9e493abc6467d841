package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"tenantry/internal/server"
)

// eachFlag visits every flag of every command. A command with no flags is visited with nil.
func eachFlag(visit func(command string, flag *kong.Flag)) {
	for _, command := range kong.Must(&commands{}, server.Variables()).Model.Leaves(false) {
		visit(command.Path(), nil)
		for _, flag := range slices.Concat(command.AllFlags(false)...) {
			if flag.Name != "help" {
				visit(command.Path(), flag)
			}
		}
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestTheConfigurationPageMatchesTheFlags(t *testing.T) {
	page := read(t, "../../docs/configuration.md")
	documented := map[string][]string{}
	for _, row := range regexp.MustCompile("(?m)^\\| `--([a-z-]+)` \\| (?:`([^`]*)`)?").FindAllStringSubmatch(page, -1) {
		documented[row[1]] = append(documented[row[1]], row[2])
	}
	real := map[string]bool{}
	eachFlag(func(command string, flag *kong.Flag) {
		if flag == nil {
			if !strings.Contains(page, "`tenantry "+command) {
				t.Errorf("the page lacks the command %s", command)
			}
			return
		}
		real[flag.Name] = true
		if shown, ok := documented[flag.Name]; !slices.Contains(shown, flag.Default) {
			t.Errorf("--%s has the default %q; the page has %q (listed: %v)", flag.Name, flag.Default, shown, ok)
		}
		if flag.Tag.Get("env") == "-" {
			if !regexp.MustCompile("(?m)^\\| `--" + flag.Name + "` .*no variable").MatchString(page) {
				t.Errorf("the page does not say that --%s has no variable", flag.Name)
			}
		} else if want := "TENANTRY_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_")); !slices.Equal(flag.Envs, []string{want}) {
			t.Errorf("--%s has the variables %v, want %s", flag.Name, flag.Envs, want)
		}
	})
	for name := range documented {
		if !real[name] {
			t.Errorf("the page lists --%s, which does not exist", name)
		}
	}
}

func TestReleasedCommandsAndFlagsStillExist(t *testing.T) {
	var current []string
	eachFlag(func(command string, flag *kong.Flag) {
		if flag != nil {
			command = fmt.Sprintf("%s --%s", command, flag.Name)
		}
		current = append(current, command)
	})
	releases, _ := filepath.Glob("../../test/release/testdata/*/commands.txt")
	if len(releases) == 0 {
		t.Fatalf("no release is recorded. Today's commands are:\n%s", strings.Join(current, "\n"))
	}
	for _, release := range releases {
		for line := range strings.Lines(read(t, release)) {
			if !slices.Contains(current, strings.TrimSpace(line)) {
				t.Errorf("%s promises %q", release, strings.TrimSpace(line))
			}
		}
	}
}
