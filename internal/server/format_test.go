package server_test

import (
	"encoding/hex"
	"os"
	"path/filepath"
	"testing"

	"github.com/splined/splined/internal/server"
	"github.com/splined/splined/internal/testkit/servertest"
)

// The bytes below are a data directory of format 1, which every later server must take up.
func TestFormatOne(t *testing.T) {
	const id, halfMade = "01a297204188cfb9df7ce26e", "01a297204188cfb9df7ce26f"
	input, err := hex.DecodeString("52000000289d229612500a4e0a180000000000000000000000000000f03f0000000000000000" +
		"121800000000000000000000000000000000000000000000f03f1a18000000000000004000000000000000400000000000000040" +
		"4800000012") // a chunk of three points, and one that is torn
	check(t, err)
	dir := t.TempDir()
	for path, text := range map[string]string{
		"format": "splined data 1\n", "tmp/splined-1.spl": "unfinished", "jobs/" + halfMade + "/input": "", "jobs/" + id + "/input": string(input),
		"jobs/" + id + "/job.json": `{"owner":"","key":"k","name":"old","created":"2026-12-21T05:00:00Z","version":"v0.0.1","header":"CgIICRABOICABEABSICAgCA=","resumable":true}`,
	} {
		check(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, path)), 0o700))
		check(t, os.WriteFile(filepath.Join(dir, path), []byte(text), 0o600))
	}
	f := start(t, server.Config{DataDir: dir})
	if _, _, err := servertest.Exchange(t.Context(), f.api, servertest.Resume(id, 0, 1)); err == nil {
		t.Error("results of two versions were joined")
	}
	got, accepted, err := servertest.Exchange(t.Context(), f.api, servertest.Resume(id, 0, 0), servertest.Finish())
	check(t, err)
	if patches := got.Triangles(); accepted.DurableChunks != 1 || len(patches) != 1 || patches[0].ValueAt([3]float64{1. / 3, 1. / 3, 1. / 3}) != 2 {
		t.Errorf("%v, %v", accepted, patches)
	}
	for _, path := range []string{"tmp/splined-1.spl", "jobs/" + halfMade} {
		if _, err := os.Stat(filepath.Join(dir, path)); err == nil {
			t.Errorf("%s is still there", path)
		}
	}
}
