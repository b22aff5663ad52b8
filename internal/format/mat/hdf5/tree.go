package hdf5

import "unsafe"

// The kinds of B-tree.
const (
	groupTree = 0
	chunkTree = 1
)

// deepestTree is far more levels than any file can fill.
const deepestTree = 32

// walk visits the leaves of a B-tree in order: the key before each child, and the child's address. The
// node must lie below the given level.
func (f *File) walk(address uint64, kind, keySize, above int, visit func(key *cursor, child uint64) error) error {
	const prefixSize = 24
	c, err := f.read(address, prefixSize)
	if err != nil {
		return err
	}
	signature, found, level, count := string(c.take(4)), c.int(1), c.int(1), c.int(2)
	if signature != "TREE" || found != kind || level >= above {
		return damaged("expected a node of an index")
	}
	c, err = f.read(address+prefixSize, uint64(count*(keySize+8)))
	for ; err == nil && count > 0; count-- {
		key, child := &cursor{data: c.take(keySize)}, c.address()
		if level > 0 {
			err = f.walk(child, kind, keySize, level, visit)
		} else {
			err = visit(key, child)
		}
	}
	return err
}

// Member is a named object in a group.
type Member struct {
	Name    []byte
	Address uint64
}

// Members lists a group, in order of name.
func (o *Object) Members() ([]Member, error) {
	const prefixSize, entrySize, longestName = 8, 40, 4096
	if o.messages[messageSymbolTable] == nil {
		return nil, unsupported("a group without a symbol table")
	}
	f, table := o.file, &cursor{data: o.messages[messageSymbolTable]}
	tree := table.address()
	names, err := f.heap(table.address())
	if err != nil {
		return nil, err
	}
	var members []Member
	err = f.walk(tree, groupTree, 8, deepestTree, func(_ *cursor, node uint64) error {
		c, err := f.read(node, prefixSize)
		if err != nil {
			return err
		}
		signature, _, count := string(c.take(4)), c.int(2), c.int(2)
		if signature != "SNOD" {
			return damaged("expected the members of a group")
		}
		if err := f.budget.Take(2 * int64(count) * int64(unsafe.Sizeof(Member{}))); err != nil {
			return err
		}
		c, err = f.read(node+prefixSize, uint64(count*entrySize))
		for ; err == nil && count > 0; count-- {
			offset, address := c.uint(8), c.address()
			if offset >= uint64(len(names)) {
				return damaged("a member of a group has no name")
			}
			name := names[offset:]
			members = append(members, Member{terminated(name[:min(len(name), longestName)]), address})
			c.take(entrySize - 16)
		}
		return err
	})
	return members, err
}

// heap returns the data of a group's local heap, which holds the names.
func (f *File) heap(address uint64) ([]byte, error) {
	const headerSize = 32
	c, err := f.read(address, headerSize)
	if err != nil {
		return nil, err
	}
	signature, _, size, _, data := string(c.take(4)), c.take(4), c.uint(8), c.take(8), c.address()
	if signature != "HEAP" {
		return nil, damaged("expected the names of a group")
	}
	c, err = f.read(data, size)
	if err != nil {
		return nil, err
	}
	return c.data, nil
}
