package cli_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	pb "github.com/splined/splined/gen/splined/v1"
	"github.com/splined/splined/internal/testkit"
)

var (
	listedCommand = regexp.MustCompile(`(?m)^  ([a-z]+)  +[A-Z]`)
	listedFlag    = regexp.MustCompile(`(?m)^  (?:-., |    )(--[a-z-]+)`)
)

func referencePage(name string) string {
	return string(testkit.Must(os.ReadFile("../../docs/reference/" + name)))
}

// mentions reports whether a page has a name at the start of a span of code.
func mentions(page, name string) bool {
	return strings.Contains(page, "`"+name+"`") || strings.Contains(page, "`"+name+" ")
}

func TestManualListsEveryCommandAndFlag(t *testing.T) {
	page, s, flags := referencePage("cli.md"), newShell(t), map[string]bool{}
	for waiting := []string{""}; len(waiting) > 0; waiting = waiting[1:] {
		command := waiting[0]
		help, _ := s.run(command + " --help")
		if command != "" && !mentions(page, command) {
			t.Errorf("cli.md lacks the command %s", command)
		}
		if command == "completion" { // which is cobra's
			continue
		}
		if !strings.Contains(help, "Examples:") {
			t.Errorf("the help of %q has no examples", command)
		}
		for _, sub := range listedCommand.FindAllStringSubmatch(help, -1) {
			waiting = append(waiting, strings.TrimSpace(command+" "+sub[1]))
		}
		for _, flag := range listedFlag.FindAllStringSubmatch(help, -1) {
			flags[flag[1]] = true
		}
	}
	if !flags["--cell"] || !flags["--all"] {
		t.Fatalf("the help was not understood: it seems to list only %v", flags)
	}
	for flag := range flags {
		if !mentions(page, flag) {
			t.Errorf("cli.md lacks the flag %s", flag)
		}
	}
}

func TestManualListsEveryCall(t *testing.T) {
	page, calls := referencePage("api.md"), pb.File_splined_v1_service_proto.Services().Get(0).Methods()
	for i := range calls.Len() {
		if name := string(calls.Get(i).Name()); !mentions(page, name) {
			t.Errorf("api.md lacks the call %s", name)
		}
	}
}
