package auth_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/splined/splined/internal/server/auth"
)

func load(t *testing.T, text string) (*auth.Gate, error) {
	file := filepath.Join(t.TempDir(), "tokens")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return auth.Load(auth.Sources{TokenFile: file})
}

func TestTokenFilesHoweverSaved(t *testing.T) {
	const text = "# callers\nplain=\n\n old name=Sør max-jobs=2 max-disk=1KiB\t# until May\nnew\tmax-disk=1024 max-jobs=2 name=Sør\nroot name=ops admin max-stored-jobs=3"
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(text)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	south := auth.Caller{Owner: "name:Sør", MaxJobs: 2, MaxDisk: 1024}
	for _, saved := range []string{text, "\uFEFF" + strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, "\n", "\r"), string(wide)} {
		gate, err := load(t, saved)
		if err != nil {
			t.Fatalf("%q: %v", saved, err)
		}
		for token, want := range map[string]auth.Caller{
			"old": south, "new": south, "root": {Owner: "name:ops", Admin: true, MaxStoredJobs: 3},
			// The first release stored its jobs under this: printf 'splined token plain=' | sha256sum
			"plain=": {Owner: "token:99c2658bd4fc77b15e559c108d367f2b0a937eecdc6adcd8ea725a714b1e1c39"},
		} {
			if got, err := gate.Caller("bearer "+token, nil); got != want || err != nil {
				t.Errorf("%s in %q: %+v, %v", token, saved, got, err)
			}
		}
		for _, header := range []string{"", "old", "Basic old", "Bearer name:ops", "Bearer admin", "Bearer #", "Bearer old, Bearer new"} {
			if _, err := gate.Caller(header, nil); err == nil {
				t.Errorf("%q is let in", header)
			}
		}
	}
}

func TestMistakesInTokenFilesNameTheLineAndNoToken(t *testing.T) {
	for _, line := range []string{
		"secret secret", "sécret", "secret name=", "secret name=a:b", "secret max-jobs=0", "secret max-disk=secret",
		"secret name=north admin", "good name=south", "name=secret admin",
	} {
		if _, err := load(t, "good name=north\n"+line); err == nil || !strings.Contains(err.Error(), "line 2") || strings.Contains(err.Error(), "cret") {
			t.Errorf("%q: %v", line, err)
		}
	}
}
