package link_test

import (
	"log/slog"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"

	"github.com/splined/splined/internal/server/cluster/link"
	"github.com/splined/splined/internal/testkit/natstest"
	"github.com/splined/splined/internal/testkit/servertest"
)

const secret = "s3cret-word"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func file(t *testing.T, contents []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, contents, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// connect returns all that was logged, and the error.
func connect(t *testing.T, config link.Config) (string, error) {
	var log strings.Builder
	l, err := link.Connect(t.Context(), config, "test", slog.New(slog.NewTextHandler(&log, nil)))
	if err != nil {
		return log.String() + err.Error(), err
	}
	l.Close()
	return log.String(), nil
}

func admitsOnly(t *testing.T, good link.Config, bad ...link.Config) {
	t.Helper()
	for i, config := range append([]link.Config{good}, bad...) {
		if said, err := connect(t, config); (err == nil) != (i == 0) || strings.Contains(said, secret) {
			t.Errorf("config %d, of which only 0 is right: %s", i, said)
		}
	}
}

func TestPassword(t *testing.T) {
	address := natstest.Start(t, func(o *server.Options) { o.Username, o.Password = "ada", secret })
	as := func(password string) link.Config {
		u := must(url.Parse(address))
		u.User = url.UserPassword("ada", password)
		return link.Config{URLs: u.String()}
	}
	admitsOnly(t, as(secret), as(secret+"2"), link.Config{URLs: address}, link.Config{URLs: "nats://ada:" + secret + "@127.0.0.1:port"})
}

func TestToken(t *testing.T) {
	address := natstest.Start(t, func(o *server.Options) { o.Authorization = secret })
	with := func(text string) link.Config { return link.Config{URLs: address, Token: file(t, []byte(text))} }
	admitsOnly(t, with("\ufeff"+secret+"\r\n"), with(secret+"2"), link.Config{URLs: address})
}

func TestNKey(t *testing.T) {
	user, stranger := must(nkeys.CreateUser()), must(nkeys.CreateUser())
	address := natstest.Start(t, func(o *server.Options) { o.Nkeys = []*server.NkeyUser{{Nkey: must(user.PublicKey())}} })
	admitsOnly(t, link.Config{URLs: address, NKey: file(t, must(user.Seed()))}, link.Config{URLs: address, NKey: file(t, must(stranger.Seed()))})
}

func TestCredentialsFile(t *testing.T) {
	operator, account := must(nkeys.CreateOperator()), must(nkeys.CreateAccount())
	accounts := new(server.MemAccResolver)
	if err := accounts.Store(must(account.PublicKey()), must(jwt.NewAccountClaims(must(account.PublicKey())).Encode(operator))); err != nil {
		t.Fatal(err)
	}
	address := natstest.Start(t, func(o *server.Options) {
		o.JetStream, o.TrustedKeys, o.AccountResolver = false, []string{must(operator.PublicKey())}, accounts
	})
	issuedBy := func(account nkeys.KeyPair) link.Config {
		user := must(nkeys.CreateUser())
		token := must(jwt.NewUserClaims(must(user.PublicKey())).Encode(account))
		return link.Config{URLs: address, Credentials: file(t, must(jwt.FormatUserConfig(token, must(user.Seed()))))}
	}
	admitsOnly(t, issuedBy(account), issuedBy(must(nkeys.CreateAccount())), link.Config{URLs: address})
}

func TestMutualTLS(t *testing.T) {
	authority := servertest.NewCertificate(t, "authority", nil)
	nats, own := servertest.NewCertificate(t, "nats", authority), servertest.NewCertificate(t, "worker", authority)
	address := natstest.Start(t, func(o *server.Options) {
		o.TLSConfig = must(server.GenTLSConfig(&server.TLSConfigOpts{CertFile: nats.File, KeyFile: nats.KeyFile, CaFile: authority.File, Verify: true}))
		o.TLSVerify, o.TLSTimeout = true, 30
	})
	good := link.Config{URLs: address, CA: authority.File, Certificate: own.File, Key: own.KeyFile}
	anonymous, distrustful, exposed := link.Config{URLs: address, CA: authority.File}, good, good
	distrustful.CA, exposed.URLs = servertest.NewCertificate(t, "stranger", nil).File, natstest.Start(t)
	admitsOnly(t, good, anonymous, distrustful, exposed)
}

func TestErrorsNameTheSetting(t *testing.T) {
	address, missing := natstest.Start(t, func(o *server.Options) { o.MaxPayload = 64 << 10 }), filepath.Join(t.TempDir(), "missing")
	for want, config := range map[string]link.Config{
		"max_payload is 65536": {}, "--nats-creds": {Credentials: missing}, "--nats-nkey": {NKey: missing}, "--nats-token-file": {Token: missing},
		"holds no PEM certificate": {CA: file(t, []byte("text"))}, "--nats-tls-key": {Certificate: missing},
	} {
		config.URLs = address
		if said, err := connect(t, config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %q, got: %s", want, said)
		}
	}
}
