package dense

import "github.com/sdpfplus/sdpfplus/internal/linalg/dense/kernel"

// tiling multiplies one block of A by one block of B, tile by tile.
type tiling struct {
	kernel.Tile
	shape kernel.Shape
	a     []float64 // entry (i, k) is a[i*ARow+k*ACol]
	b     []float64 // the panel that starts at column j is at b[j*bCol]
	bCol  int
}

// block computes rows [i0, i1) and columns [j0, j1) of the product.
func (p *product) block(i0, i1, j0, j1 int) {
	j1 = min(j1, p.width(i1-1))
	if j0 >= j1 {
		return
	}
	var t tiling
	t.shape, t.Alpha, t.CRow = kernel.TileShape(), p.alpha, p.c.Stride
	depth, width, height := evenBlock(p.depth, blockDepth, 1), evenBlock(j1-j0, blockCols, kernel.MaxCols), i1-i0
	packB := p.opB == Trans || height > fewRows && p.b.Stride > narrowStride && depth*p.b.Stride > smallSpan
	if !packB && p.b.Stride > nearStride {
		depth, width = min(depth, shortWalk), j1-j0
	}
	var spaceA, spaceB []float64
	if packB {
		s := borrow(depth * roundUp(width, kernel.MaxCols))
		defer s.release()
		spaceB = s.data
	}
	if p.opA == Trans && p.a.Stride > nearStride && depth > shortWalk {
		s := borrow(depth * blockRows)
		defer s.release()
		spaceA, height = s.data, blockRows
	}
	for j := j0; j < j1; j += width {
		cols := min(width, j1-j)
		t.Beta = p.beta
		for k := 0; k < p.depth; k += depth {
			t.Depth = min(depth, p.depth-k)
			t.takeB(p, k, j, cols, spaceB)
			for i := max(i0, j-p.reach+1); i < i1; i += height {
				rows := min(height, i1-i)
				t.takeA(p, i, k, rows, spaceA)
				t.multiply(p.c.Data[i*p.c.Stride+j:], rows, cols, p.reach+i-j)
			}
			t.Beta = 1
			if (k+depth < p.depth || j+width < j1) && p.ctx.Err() != nil {
				return
			}
		}
	}
}

// evenBlock is the size of the fewest equal blocks, at most limit, that cover n.
func evenBlock(n, limit, multiple int) int {
	if n <= limit {
		return n
	}
	return roundUp(ceilDiv(n, ceilDiv(n, limit)), multiple)
}

// takeA selects the block of A at (i, k), copied to space if there is any.
func (t *tiling) takeA(p *product, i, k, rows int, space []float64) {
	a := &p.a
	switch {
	case p.opA == NoTrans:
		t.a, t.ARow, t.ACol = a.Data[i*a.Stride+k:], a.Stride, 1
	case space == nil:
		t.a, t.ARow, t.ACol = a.Data[k*a.Stride+i:], 1, a.Stride
	default:
		t.a, t.ARow, t.ACol = space, 1, blockRows
		kernel.Pack(space, blockRows, t.shape.Cols, a.Data[k*a.Stride+i:], a.Stride, t.Depth, rows)
	}
}

// takeB selects the block of B at (k, j), copied to space in panels one tile wide if there is any.
func (t *tiling) takeB(p *product, k, j, cols int, space []float64) {
	b, width := &p.b, t.shape.Cols
	if space == nil {
		t.b, t.BRow, t.bCol = b.Data[k*b.Stride+j:], b.Stride, 1
		return
	}
	t.b, t.BRow, t.bCol = space, min(width, roundUp(cols, 8)), t.Depth
	if p.opB == Trans {
		for s := 0; s < cols; s += width {
			kernel.Transpose(space[s*t.Depth:], t.BRow, b.Data[(j+s)*b.Stride+k:], b.Stride, min(width, cols-s), t.Depth)
		}
		return
	}
	kernel.Pack(space, t.BRow, width*t.Depth, b.Data[k*b.Stride+j:], b.Stride, t.Depth, cols)
}

// multiply updates the entries (i, j) of c that have j < i + reach.
func (t *tiling) multiply(c []float64, rows, cols, reach int) {
	for i := 0; i < rows; i += t.shape.Rows {
		t.Rows, t.A = min(t.shape.Rows, rows-i), &t.a[i*t.ARow]
		end := min(cols, i+t.Rows-1+reach)
		// Each tile of this strip fetches one row of the next.
		ahead := i + t.Rows
		for j := 0; j < end; j += t.shape.Cols {
			t.Cols, t.B = min(t.shape.Cols, end-j), &t.b[j*t.bCol]
			t.Ahead = &t.a[min(ahead, rows-1)*t.ARow]
			ahead++
			if j+t.Cols <= i+reach {
				t.C = &c[i*t.CRow+j]
				t.Run()
			} else {
				t.crossDiagonal(c[i*t.CRow+j:], t.b[j*t.bCol:], i+reach-j)
			}
		}
	}
}

// crossDiagonal runs a tile of which only the entries (i, j) with j < i + reach may be touched.
func (t *tiling) crossDiagonal(c, b []float64, reach int) {
	edge := t.Tile
	whole := max(reach, 0) &^ (t.shape.Lanes - 1)
	if whole > 0 {
		edge.Cols, edge.C = whole, &c[0]
		edge.Run()
	}
	const stride = 2 * kernel.MaxRows
	var spare [kernel.MaxRows * stride]float64
	edge.Cols, edge.B, edge.C, edge.CRow, edge.Beta = t.Cols-whole, &b[whole], &spare[0], stride, 0
	edge.Run()
	for i := max(0, whole-reach+1); i < t.Rows; i++ {
		from := spare[i*stride:][:min(edge.Cols, i+reach-whole)]
		to := c[i*t.CRow+whole:][:len(from)]
		for j, v := range from {
			if t.Beta != 0 {
				v += t.Beta * to[j]
			}
			to[j] = v
		}
	}
}
