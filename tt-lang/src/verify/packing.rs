//! States as bytes. Most words of a state are small and many are zero.

/// Appends a number, seven bits to a byte.
#[inline]
pub(super) fn write_varint(mut number: u64, bytes: &mut Vec<u8>) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Takes a number that [`write_varint`] wrote off the front.
#[inline]
pub(super) fn read_varint(bytes: &mut &[u8]) -> u64 {
    let (mut number, mut shift) = (0, 0);
    while let Some((&byte, rest)) = bytes.split_first() {
        *bytes = rest;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
        shift += 7;
    }
    number
}

/// Writes each group of eight words as a byte that tells which are not zero, and then those as
/// zigzag varints.
pub(super) fn pack(words: &[u64], bytes: &mut Vec<u8>) {
    bytes.clear();
    write_varint(words.len() as u64, bytes);
    for group in words.chunks(8) {
        let flags = bytes.len();
        bytes.push(0);
        for (position, &word) in group.iter().enumerate().filter(|(_, word)| **word != 0) {
            bytes[flags] |= 1 << position;
            write_varint(word << 1 ^ ((word as i64) >> 63) as u64, bytes);
        }
    }
}

pub(super) fn unpack(mut bytes: &[u8], words: &mut Vec<u64>) {
    words.clear();
    words.resize(read_varint(&mut bytes) as usize, 0);
    for group in words.chunks_mut(8) {
        let mut flags = bytes[0];
        bytes = &bytes[1..];
        while flags != 0 {
            let folded = read_varint(&mut bytes);
            group[flags.trailing_zeros() as usize] = folded >> 1 ^ (folded & 1).wrapping_neg();
            flags &= flags - 1;
        }
    }
}
