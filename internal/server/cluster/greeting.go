package cluster

import (
	"context"
	"encoding/json"
	"fmt"
	"sync/atomic"

	"github.com/splined/splined/internal/server/cluster/fingerprint"
)

// greeting passes between any two builds, so its form and its subject must not change.
type greeting struct {
	Name  string                  `json:"name"`
	Build fingerprint.Fingerprint `json:"build"`
}

const anyFrontSubject = "splined.fronts"

func frontsSubject(build fingerprint.Fingerprint) string { return anyFrontSubject + "." + build.ID() }

func (n node) greeting() []byte {
	data, _ := json.Marshal(greeting{n.name, n.build}) // two strings cannot fail
	return data
}

// greetWorkers answers for a front, and keeps the last worker that it has refused.
func (n node) greetWorkers(refused *atomic.Pointer[greeting]) error {
	if _, err := n.Answer(frontsSubject(n.build), func([]byte) []byte { return nil }); err != nil {
		return err
	}
	_, err := n.Answer(anyFrontSubject, func(question []byte) []byte {
		if worker := new(greeting); json.Unmarshal(question, worker) == nil && worker.Build != n.build {
			n.Log.Warn("refused a worker of another build", "worker", worker.Name, "its_build", worker.Build, "own_build", n.build)
			refused.Store(worker)
		}
		return n.greeting()
	})
	return err
}

// greetFronts fails if there are fronts, and none has the worker's build.
func (n node) greetFronts(ctx context.Context) error {
	if !n.Deserted(ctx, frontsSubject(n.build)) {
		return nil
	}
	var front greeting
	if answer, err := n.Ask(ctx, anyFrontSubject, n.greeting()); err != nil || json.Unmarshal(answer, &front) != nil || front.Build == n.build {
		return nil
	}
	return fmt.Errorf("refused by the server %s, since two builds could leave a seam between their tiles: it runs %q, and this worker %q", front.Name, front.Build, n.build)
}
