package engine

import (
	"cmp"
	"context"
	"slices"

	"github.com/splined/splined/internal/engine/store"
	"github.com/splined/splined/internal/scheme"
)

// attempt is a try at a task with the input of one stage.
type attempt struct{ task, stage int }

func (a attempt) compare(b attempt) int { return cmp.Or(a.stage-b.stage, a.task-b.task) }

type waitingTask struct {
	task int
	// cause is nil before the first stage.
	cause *store.Wait
}

// stagesAtOnce bounds the stages whose attempts run side by side.
const stagesAtOnce = 16

// stage opens a stage that has been settled.
func (s *Stream) stage(number int) *store.Stage {
	if s.opened[number] == nil {
		s.opened[number] = s.input.Stage(number)
	}
	return s.opened[number]
}

// advance waits for the next stage and lists its attempts. It adds those of further stages that have
// come, so that no worker idles between them. The order of attempts is the same either way.
func (s *Stream) advance(ctx context.Context) error {
	clear(s.opened)
	if s.samples >= s.dropAt {
		s.free()
		s.dropAt = s.samples + store.TilesOfSlack*s.outline.Work.Header.TilePoints
	}
	for n := 0; n == 0 || n < stagesAtOnce && s.samples < s.dropAt && s.input.Ahead(); n++ {
		if err := s.input.Settle(ctx, s.each); err != nil {
			return err
		}
		stage, still := s.stage(s.listed), s.waiting[:0]
		for _, w := range s.waiting {
			if s.mayGoOn(&w, stage) {
				s.due = append(s.due, attempt{w.task, s.listed})
			} else {
				still = append(still, w)
			}
		}
		slices.SortFunc(s.due, attempt.compare)
		s.waiting, s.listed, s.atLast, s.samples = still, s.listed+1, stage.Last, stage.Manifest.Count
	}
	return nil
}

func (s *Stream) mayGoOn(w *waitingTask, stage *store.Stage) bool {
	if w.cause == nil || !stage.Lasts(w.cause) {
		_, w.cause = s.survey(w.task, stage)
	}
	return w.cause == nil
}

func (s *Stream) survey(task int, stage *store.Stage) (samples int64, cause *store.Wait) {
	plan := s.outline.Work.Plan
	if i, needed := s.outline.runner.output.ownTile(task); needed {
		return stage.Survey(scheme.Padded(plan.Regions[i].XY()), plan.Halo)
	}
	return 0, nil
}

// putOff lists a failed attempt again, at the first later stage that may let it go on.
func (s *Stream) putOff(a attempt, cause *store.Wait) {
	w := waitingTask{a.task, cause}
	for a.stage++; a.stage < s.listed; a.stage++ {
		if s.mayGoOn(&w, s.stage(a.stage)) {
			at, _ := slices.BinarySearchFunc(s.due, a, attempt.compare)
			s.due = slices.Insert(s.due, at, a)
			return
		}
	}
	s.waiting = append(s.waiting, w)
}

// free lets go of what no waiting tile needs. The input of the last few tiles stays, for a client that lost them on the way.
func (s *Stream) free() {
	if smooths(s.outline.Work.Header.Options) { // its accuracy is measured on all the input
		return
	}
	s.input.Drop(s.needs.none)
	if tile := len(s.released) - store.TilesOfSlack; tile >= 0 {
		s.freed = max(s.freed, s.released[tile].stage)
		s.input.Free(s.freed)
	}
}
