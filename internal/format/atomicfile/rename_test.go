package atomicfile

import (
	"errors"
	"testing"
	"time"
)

func TestRetryWaitsOnlyForAFileInUse(t *testing.T) {
	busy, denied := errors.New("busy"), errors.New("denied")
	for _, c := range []struct {
		busyTimes  int
		last, want error
		waited     time.Duration
	}{
		{0, nil, nil, 0},
		{0, denied, denied, 0},
		{3, nil, nil, 35 * time.Millisecond},
		{100, nil, busy, 5115 * time.Millisecond},
	} {
		var waited time.Duration
		attempts := 0
		err := retry(func() error {
			attempts++
			if attempts <= c.busyTimes {
				return busy
			}
			return c.last
		}, func(err error) bool { return errors.Is(err, busy) }, func(d time.Duration) { waited += d })
		if !errors.Is(err, c.want) || waited != c.waited {
			t.Errorf("busy %d times: got %v after %v", c.busyTimes, err, waited)
		}
	}
}
