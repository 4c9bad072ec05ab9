package cli_test

import (
	"net"
	"testing"

	"github.com/splined/splined/internal/server"
	"github.com/splined/splined/internal/server/auth"
)

func TestARunningServerGivesTheSameFiles(t *testing.T) {
	s := newShell(t)
	const token = "0123456789abcdef0123456789abcdef"
	gate, err := auth.Load(auth.Sources{Tokens: token})
	must(t, err)
	running, err := server.New(server.Config{Gate: gate, MaxPoints: 2000})
	must(t, err)
	defer running.Close()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	go func() { _ = running.Serve(listener) }()
	address := listener.Addr().String()

	s.franke("in.csv", 1500)
	s.write("token.txt", "\ufeff# the survey team\r\n"+token+"\r\n")
	t.Setenv("SPLINED_TOKEN", "")
	s.fails(1, "grid in.csv -o d.tif --server "+address, address, "token")
	s.run("grid in.csv -o remote.tif --token-file token.txt --server " + address)
	s.run("grid in.csv -o local.tif")
	s.same("local.tif", "remote.tif")

	t.Setenv("SPLINED_TOKEN", token)
	s.run("compress in.csv -o remote.spl --tolerance 0.01 --server " + address)
	s.run("compress in.csv -o local.spl --tolerance 0.01")
	s.same("local.spl", "remote.spl")
	s.fails(1, "fit in.csv in.csv -o s.spl --server "+address, address, "--max-points")
}
