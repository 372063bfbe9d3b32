//! Greedy cliques in a graph that is given by its adjacency test.

/// Adds each candidate, in order, that is adjacent to all vertices so far. No vertex may be adjacent to itself.
pub fn extend_clique<V: Copy>(mut clique: Vec<V>, candidates: &[V], is_adjacent: impl Fn(V, V) -> bool) -> Vec<V> {
    for &candidate in candidates {
        if clique.iter().all(|&vertex| is_adjacent(vertex, candidate)) {
            clique.push(candidate);
        }
    }
    clique
}
