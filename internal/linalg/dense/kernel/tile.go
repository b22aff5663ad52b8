// Package kernel holds the innermost loops of package dense, each in portable Go and in assembly for
// the families of package cpu.
package kernel

import "unsafe"

//go:generate go run ../../simdgen

// Bounds on Shape in every family. Each family's Rows and Cols divide MaxCols.
const (
	MaxRows = 8
	MaxCols = 24
)

// Shape is the size of the largest tile, whose product fits in registers, and of one vector.
type Shape struct{ Rows, Cols, Lanes int }

var portableShape = Shape{Rows: 4, Cols: 8, Lanes: 2}

// Tile describes C = Alpha·A·B + Beta·C, for A of size Rows×Depth and C of size Rows×Cols, no larger
// than TileShape and not empty. Strides count numbers and may be negative. Nothing checks bounds.
// All of B is read before C is written, so they may overlap, and C is not read if Beta is zero.
type Tile struct {
	A, B, C           *float64
	ARow, ACol        int
	BRow, CRow        int
	Rows, Cols, Depth int
	Alpha, Beta       float64

	// Reciprocals, unless nil, makes the tile go on to C = L⁻¹·C. The Rows columns that follow A
	// hold the lower triangle L, and these are the reciprocals of its diagonal.
	Reciprocals *float64

	// Ahead is a row, laid out like those of A, to bring into cache meanwhile. It must be valid memory
	// for the sake of speed alone.
	Ahead *float64
}

func element(p *float64, i int) *float64 { return (*float64)(unsafe.Add(unsafe.Pointer(p), 8*i)) }

func row(p *float64, start, length int) []float64 { return unsafe.Slice(element(p, start), length) }

func (t *Tile) runPortable() {
	var totals [MaxRows][8]float64
	for i := range t.Rows {
		t.rowProduct(i, &totals[i])
	}
	for i := range t.Rows {
		c := row(t.C, i*t.CRow, t.Cols)
		for j := range c {
			v := t.Alpha * totals[i][j]
			if t.Beta != 0 {
				v += t.Beta * c[j]
			}
			if t.Reciprocals != nil {
				for k := range i {
					v -= *element(t.A, i*t.ARow+(t.Depth+k)*t.ACol) * totals[k][j]
				}
				v *= *element(t.Reciprocals, i)
			}
			c[j], totals[i][j] = v, v
		}
	}
}

// rowProduct adds row i of A·B to total, which is zero.
func (t *Tile) rowProduct(i int, total *[8]float64) {
	if t.Cols < len(total) {
		for k := range t.Depth {
			a := *element(t.A, i*t.ARow+k*t.ACol)
			for j, b := range row(t.B, k*t.BRow, t.Cols) {
				total[j] += a * b
			}
		}
		return
	}
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	for k := range t.Depth {
		a, b := *element(t.A, i*t.ARow+k*t.ACol), (*[8]float64)(unsafe.Pointer(element(t.B, k*t.BRow)))
		s0, s1, s2, s3 = s0+a*b[0], s1+a*b[1], s2+a*b[2], s3+a*b[3]
		s4, s5, s6, s7 = s4+a*b[4], s5+a*b[5], s6+a*b[6], s7+a*b[7]
	}
	*total = [8]float64{s0, s1, s2, s3, s4, s5, s6, s7}
}
