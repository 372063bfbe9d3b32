//! Operators on owned operands, which `Int`, `Rational` and `Delta` all derive from their operators on references.

/// Derives `a op b`, `a op &b` and `a op= &b` from `&a op &b`, and `-a` from `-&a`.
macro_rules! forward_operators {
    ($type:ty: $($op:ident $method:ident $assign:ident $assign_method:ident),*) => {$(
        impl std::ops::$op<&$type> for $type {
            type Output = $type;
            #[inline]
            fn $method(self, other: &$type) -> $type {
                std::ops::$op::$method(&self, other)
            }
        }
        impl std::ops::$op for $type {
            type Output = $type;
            #[inline]
            fn $method(self, other: $type) -> $type {
                std::ops::$op::$method(&self, &other)
            }
        }
        impl std::ops::$assign<&$type> for $type {
            #[inline]
            fn $assign_method(&mut self, other: &$type) {
                *self = std::ops::$op::$method(&*self, other);
            }
        }
    )*
        impl std::ops::Neg for $type {
            type Output = $type;
            #[inline]
            fn neg(self) -> $type {
                -&self
            }
        }
    };
}
pub(super) use forward_operators;
