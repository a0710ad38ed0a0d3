package actors

import "context"

// Sources returns the sources that a search would wait for, by name, and asks none of them. Unlike
// [Node.Members] it has those that are still indexing, and fails if the data center cannot see its federation.
// One that cannot be searched is [Failed], and the others are [Pruned].
func (n *Node) Sources(ctx context.Context, names ...string) ([]SourceReport, error) {
	if n.center == nil {
		return nil, errNotCenter
	}
	directory, err := n.directoryOf(ctx, names...)
	if err != nil {
		return nil, err
	}
	sources := make([]SourceReport, len(directory.Sources))
	for i, source := range directory.Sources {
		if sources[i] = (SourceReport{source.Name, Pruned, source.Failure}); source.Failure != "" {
			sources[i].Status = Failed
		}
	}
	return sources, nil
}
