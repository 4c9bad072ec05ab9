package auth

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/splined/splined/internal/server/budget"
)

// Caller is somebody who may call.
type Caller struct {
	// Owner is what the caller's jobs are stored under: its name, or else a hash of its token or certificate.
	Owner string
	// Admin may list, cancel and delete the jobs of others, but not read them.
	Admin bool
	// The caller's own limits are named after the server's. 0 is none.
	MaxJobs, MaxStoredJobs int
	MaxDisk                int64
}

// An owner starts with its kind.
const (
	nameKind        = "name:"
	tokenKind       = "token:"
	certificateKind = "certificate:"
)

func hashed(kind, identity string) string {
	hash := sha256.Sum256([]byte("splined " + strings.TrimSuffix(kind, ":") + " " + identity))
	return kind + hex.EncodeToString(hash[:])
}

// Name returns what logs and lists call an owner.
func Name(owner string) string {
	if name, named := strings.CutPrefix(owner, nameKind); named {
		return name
	}
	return owner[:min(len(owner), strings.Index(owner, ":")+9)]
}

// callers has each caller under its name and under the hash of each of its tokens. It cannot leak
// a token, and the time that a look-up takes says nothing about them.
type callers map[string]Caller

// add takes a text with a token and its settings on each line. Errors never quote it.
func (known callers) add(source, text string) error {
	found := false
	for i, line := range strings.Split(strings.ReplaceAll(strings.TrimPrefix(text, "\uFEFF"), "\r\n", "\n"), "\n") {
		words := strings.Fields(line)
		if len(words) == 0 || words[0][0] == '#' {
			continue
		}
		if err := known.addToken(words[0], words[1:]); err != nil {
			return fmt.Errorf("%s, line %d: %w", source, i+1, err)
		}
		found = true
	}
	if !found {
		return fmt.Errorf("%s holds no token", source)
	}
	return nil
}

func (known callers) addToken(token string, settings []string) error {
	if strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return errors.New("a token is printable ASCII without spaces")
	}
	// Otherwise a line that has lost its token would let in whoever guesses its first setting.
	if len(settings) > 0 && new(Caller).set(token) == nil {
		return errors.New("the token comes first, and then its settings")
	}
	hash := hashed(tokenKind, token)
	caller := Caller{Owner: hash}
	for i, setting := range settings {
		if setting[0] == '#' {
			break
		}
		if err := caller.set(setting); err != nil {
			return fmt.Errorf("word %d: %w", i+2, err)
		}
	}
	for _, key := range []string{hash, caller.Owner} {
		if earlier, found := known[key]; found && earlier != caller {
			return errors.New("an earlier line has the same token or name, with other settings")
		}
		known[key] = caller
	}
	return nil
}

func (c *Caller) set(setting string) (err error) {
	switch key, value, _ := strings.Cut(setting, "="); {
	case setting == "admin":
		c.Admin = true
	case key == "name":
		if value == "" || len(value) > 64 || strings.ContainsFunc(value, outsideNames) {
			return errors.New("a name has up to 64 bytes of letters, digits and . _ - @")
		}
		c.Owner = nameKind + value
	case key == "max-jobs":
		c.MaxJobs, err = count(value)
	case key == "max-stored-jobs":
		c.MaxStoredJobs, err = count(value)
	case key == "max-disk":
		err = (*budget.Bytes)(&c.MaxDisk).Set(value)
	default:
		err = errors.New("a token has no spaces, and after it come only name=, admin, max-jobs=, max-stored-jobs= and max-disk=")
	}
	return err
}

func outsideNames(r rune) bool {
	return !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit) && !strings.ContainsRune("._-@", r)
}

func count(text string) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 {
		return 0, errors.New("want a whole number from 1 up")
	}
	return n, nil
}
