//! The vocabulary of the theories that satt does not decide, so that an error can name the theory.

use super::error::{Error, Kind, cite};

/// The theory that an undeclared sort belongs to.
pub fn foreign_sort(name: &[u8]) -> Option<&'static str> {
    Some(match name {
        b"BitVec" => "bit-vectors",
        b"String" | b"RegLan" | b"Seq" => "strings and sequences",
        b"FloatingPoint" | b"RoundingMode" | b"Float16" | b"Float32" | b"Float64" | b"Float128" => {
            "floating-point numbers"
        }
        b"Set" | b"Bag" => "sets",
        b"List" | b"Tuple" => "datatypes",
        b"FiniteField" => "finite fields",
        b"->" => "higher-order functions",
        _ => return None,
    })
}

/// The full name and the arity of a sort without indices that can be taken as uninterpreted.
pub fn abstract_sort(name: &[u8]) -> Option<(&'static str, usize)> {
    Some(match name {
        b"String" => ("String", 0),
        b"RegLan" => ("RegLan", 0),
        b"Seq" => ("Seq", 1),
        b"RoundingMode" => ("RoundingMode", 0),
        b"Float16" => ("(_ FloatingPoint 5 11)", 0),
        b"Float32" => ("(_ FloatingPoint 8 24)", 0),
        b"Float64" => ("(_ FloatingPoint 11 53)", 0),
        b"Float128" => ("(_ FloatingPoint 15 113)", 0),
        _ => return None,
    })
}

/// The theory that an undeclared symbol belongs to.
pub fn foreign_symbol(name: &[u8]) -> Option<&'static str> {
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix.as_bytes()));
    Some(match name {
        b"map" | b"as-array" => "functions as arrays",
        b"concat" | b"extract" | b"zero_extend" | b"sign_extend" | b"int2bv" | b"int_to_bv" => "bit-vectors",
        b"repeat" | b"rotate_left" | b"rotate_right" | b"ext_rotate_left" | b"ext_rotate_right" => "bit-vectors",
        b"to_fp_unsigned" | b"+zero" | b"-zero" | b"+oo" | b"-oo" | b"NaN" => "floating-point numbers",
        b"fp" | b"to_fp" | b"RNE" | b"RNA" | b"RTP" | b"RTN" | b"RTZ" => "floating-point numbers",
        b"match" | b"is" | b"tuple" => "datatypes",
        b"lambda" => "higher-order functions",
        b"sin" | b"cos" | b"tan" | b"exp" | b"log" | b"sqrt" | b"real.pi" => "nonlinear functions",
        _ if starts(&["bv", "ubv_", "sbv_"]) => "bit-vectors",
        _ if starts(&["str.", "re.", "seq."]) => "strings and sequences",
        _ if starts(&["fp.", "roundNearest", "roundToward"]) => "floating-point numbers",
        _ if starts(&["set.", "bag."]) => "sets",
        _ => return None,
    })
}

/// The error for a name that has no meaning here.
#[cold]
pub fn unknown(at: usize, what: &str, name: &[u8]) -> Box<Error> {
    match foreign_symbol(name) {
        Some(theory) => Error::new(Kind::Unsupported, at, format!("{theory} are not supported: found {}", cite(name))),
        None => Error::new(Kind::Unknown, at, format!("unknown {what} {}", cite(name))),
    }
}
