//! The classes of the e-graph that are of datatypes, as a graph from each to the classes of its fields.

use rustc_hash::FxHashMap;

use crate::egraph::Id;
use crate::term::{Node, Role, Sort, Terms, Value};
use crate::theory::enodes::ENodes;

/// E-nodes are given by their positions.
pub struct Class {
    pub sort: Sort,
    pub members: Vec<usize>,
    /// A member that is built by a constructor, and that constructor.
    pub construction: Option<(usize, usize)>,
    /// A member that some selector is applied to.
    pub selected: Option<usize>,
}

#[derive(Default)]
pub struct Classes {
    pub list: Vec<Class>,
    by_root: FxHashMap<Id, usize>,
    /// Pairs of members of one class that have different constructors.
    pub clashes: Vec<[usize; 2]>,
}

impl Classes {
    /// The classes without values whose sorts have no greater rank than this one. Those hold only sorts that have values,
    /// and each other.
    pub fn new(sort: Sort, enodes: &ENodes, values: &[Option<Value>], terms: &Terms) -> Classes {
        let rank = terms.sorts.rank(sort);
        let mut is_due = FxHashMap::default();
        let mut classes = Classes::default();
        for (position, enode) in enodes.list.iter().enumerate() {
            let sort = terms.sort(enode.term);
            let role = enode.function(terms).and_then(|function| terms.sorts.role(function));
            if let Some(Role { field: Some(_), .. }) = role
                && let Some(class) = classes.of(enode.arguments[0], enodes)
            {
                classes.list[class].selected.get_or_insert(enode.arguments[0]);
            }
            let is_open = terms.sorts.datatype(sort).is_some() && values[position].is_none();
            if is_open && *is_due.entry(sort).or_insert_with(|| terms.sorts.rank(sort) <= rank) {
                let constructor = match *terms.node(enode.term) {
                    Node::Element(_, number) => Some(number as usize),
                    _ => role.filter(|role| role.field.is_none()).map(|role| role.constructor),
                };
                classes.add(position, enodes.class(position), sort, constructor);
            }
        }
        classes
    }

    fn add(&mut self, member: usize, root: Id, sort: Sort, constructor: Option<usize>) {
        let position = *self.by_root.entry(root).or_insert_with(|| {
            self.list.push(Class { sort, members: Vec::new(), construction: None, selected: None });
            self.list.len() - 1
        });
        let class = &mut self.list[position];
        class.members.push(member);
        if let Some(constructor) = constructor {
            let (first, first_constructor) = *class.construction.get_or_insert((member, constructor));
            self.clashes.extend((first_constructor != constructor).then_some([first, member]));
        }
    }

    /// The class of an e-node, if it is among these.
    pub fn of(&self, enode: usize, enodes: &ENodes) -> Option<usize> {
        self.by_root.get(&enodes.class(enode)).copied()
    }

    /// The e-nodes of the fields of a class.
    pub fn fields<'a>(&self, class: usize, enodes: &'a ENodes) -> &'a [usize] {
        self.list[class].construction.map_or(&[], |(member, _)| &enodes.list[member].arguments)
    }

    /// The classes, each after those of its fields. If there is a cycle, the error has an e-node for each class on it,
    /// with the position of the field that leads on.
    pub fn bottom_up(&self, enodes: &ENodes) -> Result<Vec<usize>, Vec<(usize, usize)>> {
        let mut order = Vec::new();
        let mut is_entered = vec![false; self.list.len()];
        let mut is_done = vec![false; self.list.len()];
        for start in 0..self.list.len() {
            // Each class on the path comes with the number of its fields that have been entered.
            let mut path = Vec::from_iter((!std::mem::replace(&mut is_entered[start], true)).then_some((start, 0)));
            while let Some((class, entered)) = path.last_mut() {
                let Some(&field) = self.fields(*class, enodes).get(*entered) else {
                    is_done[*class] = true;
                    order.push(*class);
                    path.pop();
                    continue;
                };
                *entered += 1;
                let Some(next) = self.of(field, enodes).filter(|&next| !is_done[next]) else { continue };
                if std::mem::replace(&mut is_entered[next], true) {
                    let cycle = path.into_iter().skip_while(|step| step.0 != next);
                    return Err(cycle
                        .filter_map(|(class, entered)| Some((self.list[class].construction?.0, entered - 1)))
                        .collect());
                }
                path.push((next, 0));
            }
        }
        Ok(order)
    }
}
