package sdpa

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestNumbersAreCorrectlyRounded(t *testing.T) {
	texts := []string{
		"0", "-0", "+.5", "5.", "9007199254740993", "9007199254740993.0", "900719925474099.3e1", "18446744073709551616",
		"0.10000000000000000000e1", "0.000000000000000000000000001", "0000000000000000000000.0", "1e23", "1e22",
		"4.9e-324", "1e-999", "1.7976931348623157e308", "9999999999999999999e-27", "4503599627370496.5", "4503599627370497.5",
	}
	random := rand.New(rand.NewPCG(3, 4))
	for range 100_000 {
		x := random.NormFloat64() * math.Pow(10, float64(random.IntN(50)-25))
		texts = append(texts,
			string(appendNumber(nil, x)),
			strconv.FormatFloat(x, "ef"[random.IntN(2)], random.IntN(22), 64),
			fmt.Sprintf("%de%d", random.Uint64()>>random.IntN(64), random.IntN(60)-32))
	}
	for _, text := range texts {
		want, _ := strconv.ParseFloat(text, 64)
		if got, ok := parseWord([]byte(text)); !ok || math.Float64bits(got) != math.Float64bits(want) {
			t.Fatalf("%s read as %v (%t), want %v", text, got, ok, want)
		}
	}
}

func TestWordsThatAreNotNumbers(t *testing.T) {
	for _, text := range []string{"", "-", ".", "e5", "1e", "1e+", "1.2.3", "0x10", "1_000", "inf", "nan", "1e999", "--1", "1-2"} {
		if got, ok := parseWord([]byte(text)); ok {
			t.Errorf("%q read as %v", text, got)
		}
	}
}
