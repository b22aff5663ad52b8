package main

// entry is a kernel as Go sees it: a method that calls assembly or else its portable version.
type entry struct{ receiver, method, assembly, portable string }

var entries = []entry{
	{"Tile", "Run", "tile", "runPortable()"},
	{"sweep", "dot1", "dot1", "dotPortable(1)"},
	{"sweep", "dot4", "dot4", "dotPortable(4)"},
	{"sweep", "add1", "add1", "addPortable(1)"},
	{"sweep", "add4", "add4", "addPortable(4)"},
	{"sweep", "dotAdd4", "dotAdd4", "dotAddPortable()"},
	{"sweep", "scale", "scale", "scalePortable()"},
	{"packing", "pack", "pack", "packPortable()"},
	{"rotation", "rotate", "rotate", "rotatePortable()"},
	{"poles", "poleSums", "poleSums", "poleSumsPortable()"},
	{"poles", "poleRatios", "poleRatios", "poleRatiosPortable()"},
}

// dispatch writes the Go that chooses among the given machines. It calls them directly, since a
// table of functions would move every argument to the heap.
func dispatch(constraint string, machines ...machine) string {
	var l listing
	l.printf("%s\n//go:build %s\n\npackage kernel\n\nimport \"github.com/sdpfplus/sdpfplus/internal/linalg/cpu\"\n", banner, constraint)
	l.printf("\n// TileShape is the shape of the family in use.\nfunc TileShape() Shape {\n\tswitch cpu.Level {\n")
	for _, m := range machines {
		lanes, rows, vectors := m.shape()
		l.printf("\tcase cpu.%s:\n\t\treturn Shape{Rows: %d, Cols: %d, Lanes: %d}\n", m.family(), rows, lanes*vectors, lanes)
	}
	l.printf("\tdefault:\n\t\treturn portableShape\n\t}\n}\n")
	for _, e := range entries {
		l.printf("\n// %s calls the kernel of the family in use.\nfunc (args *%s) %[1]s() {\n\tswitch cpu.Level {\n", e.method, e.receiver)
		for _, m := range machines {
			l.printf("\tcase cpu.%s:\n\t\t%s%[1]s(args)\n", m.family(), e.assembly)
		}
		l.printf("\tdefault:\n\t\targs.%s\n\t}\n}\n", e.portable)
		for _, m := range machines {
			l.printf("\n//go:noescape\nfunc %s%s(args *%s)\n", e.assembly, m.family(), e.receiver)
		}
	}
	return l.String()
}
