package infile

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// addressParts are the scheme, the user, the host and path, the query and the member.
var addressParts = regexp.MustCompile(`(?is)^(https?://)([^/?#]*@)?([^?#]*)(\?[^#]*)?(#.*)?$`)

// IsAddress reports whether an input is on a web server.
func IsAddress(name string) bool { return addressParts.MatchString(name) }

// Name returns an input's name for messages. It leaves out an address's password and query, which may be a signature.
func Name(name string) string {
	if parts := addressParts.FindStringSubmatch(name); parts != nil {
		return parts[1] + parts[3] + parts[5]
	}
	return name
}

// Extension returns an input's extension in lower case, looking past ".gz".
func Extension(name string) string {
	return strings.ToLower(filepath.Ext(withoutGz(Name(name))))
}

func withoutGz(path string) string {
	if strings.EqualFold(filepath.Ext(path), ".gz") {
		return path[:len(path)-len(".gz")]
	}
	return path
}

// Beside returns the name of a file that lies beside an input. In the pattern, a leading "*" stands for the input's
// name with its extension, as in "*.aux.xml"; any other pattern replaces the extension, as ".prj" does.
func Beside(name, pattern string) string {
	query := ""
	if parts := addressParts.FindStringSubmatch(name); parts != nil && parts[5] == "" {
		name, query = parts[1]+parts[2]+parts[3], parts[4]
		if !strings.Contains(parts[3], "/") {
			name += "/index" // or the host's own name would change
		}
	}
	name = withoutGz(name)
	if suffix, added := strings.CutPrefix(pattern, "*"); added {
		return name + suffix + query
	}
	if extension := filepath.Ext(name); !strings.Contains(extension, "#") {
		name = strings.TrimSuffix(name, extension)
	}
	return name + pattern + query
}

// SplitMember finds the archive that a name leads through.
func SplitMember(name string) (archive, member string, ok bool) {
	if IsAddress(name) {
		return strings.Cut(name, "#")
	}
	for archive = name; ; archive = filepath.Dir(archive) {
		if info, err := os.Stat(archive); err == nil {
			member, err := filepath.Rel(archive, name)
			return archive, filepath.ToSlash(member), err == nil && member != "." && info.Mode().IsRegular()
		}
		if filepath.Dir(archive) == archive {
			return "", "", false
		}
	}
}

func joinMember(archive, member string) string {
	if IsAddress(archive) {
		return archive + "#" + member
	}
	return filepath.Join(archive, filepath.FromSlash(member))
}
