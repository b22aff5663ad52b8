package machine

import "testing"

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int64{
		"8GiB": 8 << 30, "8g": 8 << 30, "1.5 GB": 1.5e9, "512Mi": 512 << 20, "2TiB": 2 << 40, "100kB": 1e5, "4096": 4096, "1e9": 1e9, "64B": 64,
		"": 0, "GiB": 0, "-1G": 0, "0": 0, "1,5G": 0, "8 gigs": 0, "3iB": 0, "NaN": 0, "inf": 0, "1e30": 0, "8GM": 0,
	} {
		if got, err := ParseSize(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("ParseSize(%q) = %d, %v; want %d", text, got, err, want)
		}
	}
}

func TestBudget(t *testing.T) {
	for _, c := range []struct {
		limits    Limits
		wanted    int64
		processes int
		want      int64
	}{
		{Limits{}, 0, 2, 0},
		{Limits{Shared: 2000}, 0, 2, 850},
		{Limits{Shared: 2000}, 6000, 2, 3000},
		{Limits{Shared: 8000, Process: 1000}, 0, 4, 850},
		{Limits{Shared: 8000, Process: 1000}, 5000, 1, 850},
		{Limits{}, 1, 4, 1},
	} {
		if got := c.limits.Budget(c.wanted, c.processes); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
