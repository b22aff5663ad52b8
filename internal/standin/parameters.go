package standin

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The parameter files that each program looks for in the working directory.
const (
	csdpParameterFile = "param.csdp"
	sdpaParameterFile = "param.sdpa"
)

// defaultMaxIter is the iteration limit of both programs.
const defaultMaxIter = 100

type csdpParameters struct {
	tol      float64
	maxIter  int
	silent   bool
	warnings []string
}

// csdpIgnored are the parameters that steer csdp's own method.
var csdpIgnored = []string{
	"pinftol", "dinftol", "minstepfrac", "maxstepfrac", "minstepp", "minstepd",
	"usexzgap", "tweakgap", "affine", "perturbobj", "fastmode",
}

// readCSDPParameters reads lines of name=value. Like csdp, it passes over a line that it does not know.
func readCSDPParameters() (csdpParameters, error) {
	lines, err := readLines(csdpParameterFile)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return csdpParameters{}, err
	}
	parameters := csdpParameters{maxIter: defaultMaxIter}
	tolerances := map[string]float64{"axtol": 1e-8, "atytol": 1e-8, "objtol": 1e-8}
	for number, line := range lines {
		name, value, found := strings.Cut(line, "=")
		name, value = strings.ToLower(strings.TrimSpace(name)), firstWord(value)
		var err error
		switch {
		case name == "" || slices.Contains(csdpIgnored, name):
		case found && tolerances[name] > 0:
			tolerances[name], err = parseTolerance(value)
		case found && name == "maxiter":
			parameters.maxIter, err = parseCount(value)
		case found && name == "printlevel":
			var level int
			level, err = parseCount(value)
			parameters.silent = level == 0
		default:
			parameters.warnings = append(parameters.warnings, fmt.Sprintf("%s, line %d, sets no known parameter", csdpParameterFile, number+1))
		}
		if err != nil {
			return parameters, fmt.Errorf("%s, line %d: %s: %w", csdpParameterFile, number+1, name, err)
		}
	}
	parameters.tol = min(tolerances["axtol"], tolerances["atytol"], tolerances["objtol"])
	return parameters, nil
}

// numberFormat is a format of Printf for one number, or noPrint.
type numberFormat string

const noPrint numberFormat = "NOPRINT"

type sdpaParameters struct {
	maxIter                  int
	gapTol, feasibilityTol   float64
	xVec, xMat, yMat, report numberFormat
}

var defaultSDPAParameters = sdpaParameters{defaultMaxIter, 1e-7, 1e-7, "%+8.3e", "%+8.3e", "%+8.3e", "%+10.16e"}

// readSDPAParameters reads a file in which a line's place says what its first word means. The four
// formats at the end are optional.
func readSDPAParameters(path string) (sdpaParameters, error) {
	const required = 10
	parameters := defaultSDPAParameters
	lines, err := readLines(path)
	if err != nil {
		return parameters, err
	}
	formats := []*numberFormat{&parameters.xVec, &parameters.xMat, &parameters.yMat, &parameters.report}
	place := 0
	for number, line := range lines {
		word := firstWord(line)
		if word == "" {
			continue
		}
		place++
		switch {
		case place == 1:
			parameters.maxIter, err = parseCount(word)
		case place == 2:
			parameters.gapTol, err = parseTolerance(word)
		case place < required:
			_, err = parseNumber(word)
		case place == required:
			parameters.feasibilityTol, err = parseTolerance(word)
		case place <= required+len(formats):
			*formats[place-required-1], err = parseFormat(word)
		}
		if err != nil {
			return parameters, fmt.Errorf("%s, line %d: %w", path, number+1, err)
		}
	}
	if place < required {
		return parameters, fmt.Errorf("%s has %d of the %d numbers that a parameter file needs", path, place, required)
	}
	return parameters, nil
}

func readLines(path string) ([]string, error) {
	text, err := os.ReadFile(path)
	return strings.Split(strings.TrimPrefix(string(text), "\ufeff"), "\n"), err
}

func firstWord(text string) string {
	for word := range strings.FieldsSeq(text) {
		return word
	}
	return ""
}

func parseNumber(word string) (float64, error) {
	value, err := strconv.ParseFloat(word, 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not a number", word)
	}
	return value, nil
}

func parseTolerance(word string) (float64, error) {
	value, err := parseNumber(word)
	if err == nil && !(value > 0 && value < 1) {
		err = fmt.Errorf("the tolerance %s is not between 0 and 1", word)
	}
	return value, err
}

func parseCount(word string) (int, error) {
	value, err := parseNumber(word)
	if err == nil && (value < 0 || value != math.Trunc(value)) {
		err = fmt.Errorf("%s is not a whole number of at least 0", word)
	}
	return int(min(value, math.MaxInt32)), err
}

// cFormat matches the formats of C's printf for a double, and leaves out the length, which Go has not.
var cFormat = regexp.MustCompile(`^(%[-+#0]*\d{0,3})(\.\d{0,3})?[lL]?([eEfgG])$`)

func parseFormat(word string) (numberFormat, error) {
	if numberFormat(word) == noPrint {
		return noPrint, nil
	}
	parts := cFormat.FindStringSubmatch(word)
	if parts == nil {
		return "", fmt.Errorf("%q is neither a format such as %%+8.3e nor %s", word, noPrint)
	}
	if parts[2] == "" {
		parts[2] = ".6" // Go's %g would print every digit
	}
	return numberFormat(strings.Join(parts[1:], "")), nil
}
