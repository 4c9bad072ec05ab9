package daemon

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestBadSettings(t *testing.T) {
	t.Setenv("SPLINED_TOKEN", "")
	spaced := filepath.Join(t.TempDir(), "tokens")
	if err := os.WriteFile(spaced, []byte("good\nsecret with spaces\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	over, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range []struct {
		args, variable, says string
		status               int
	}{
		{args: "--workers 0", says: "--workers", status: 2},
		{args: "--memory lots", says: "512MiB", status: 2},
		{variable: "lots", says: "SPLINED_MEMORY", status: 2},
		{args: "--max-jobs 0", says: "--max-jobs", status: 2},
		{args: "--max-message-size 1GiB", says: "256MiB", status: 2},
		{args: "--log-format xml", says: "text or json", status: 2},
		{args: "--tls-cert c.pem", says: "--tls-key", status: 2},
		{args: "--tls-client-ca ca.pem", says: "--tls-cert", status: 2},
		{args: "stray", says: "stray", status: 2},
		{args: "--tls-cert none.pem --tls-key none.pem", says: "none.pem", status: 1},
		{args: "--token-file " + os.DevNull, says: "holds no token", status: 1},
		{args: "--token-file " + spaced, says: "line 2", status: 1},
	} {
		t.Setenv("SPLINED_MEMORY", c.variable)
		var out strings.Builder
		status := run(over, append(strings.Fields(c.args), "--listen=127.0.0.1:0"), &out, &out)
		if status != c.status || !strings.Contains(out.String(), c.says) || strings.Contains(out.String(), "secret") {
			t.Errorf("%+v: status %d, %q", c, status, &out)
		}
	}
}

// Addresses are only judged here, never bound.
func TestOnlyLoopbackIsOpenWithoutProtection(t *testing.T) {
	for address, loopback := range map[string]bool{"127.0.0.1:1": true, "127.8.8.8:1": true, "[::1]:1": true, ":1": false, "0.0.0.0:1": false, "[::]:1": false, "192.0.2.1:1": false} {
		for _, c := range []struct {
			settings
			token, insecure, open bool
		}{
			{}, {token: true}, {settings: settings{certificate: "c"}},
			{settings{certificate: "c"}, true, false, true}, {settings{certificate: "c", clientCA: "a"}, false, false, true}, {insecure: true, open: true},
		} {
			c.listen = address
			if _, err := c.address("listen", c.listen, c.token, c.insecure); (err == nil) != (loopback || c.open) || err != nil && !strings.Contains(err.Error(), "--insecure") {
				t.Errorf("%s with %+v: %v", address, c, err)
			}
		}
	}
}
