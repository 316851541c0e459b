//! Takes the members that name a record's folders out of its JSON.

/// `object` is one that Sparkle wrote, and so has no spaces. Each of `starts` is like `"year":`.
pub fn remove_members(object: &mut Vec<u8>, starts: &[Vec<u8>]) {
    let (mut member, mut kept, mut depth) = (1, 1, 0_usize);
    let (mut is_in_text, mut is_escaped) = (false, false);
    for position in 1..object.len() {
        match object[position] {
            _ if is_escaped => is_escaped = false,
            b'\\' => is_escaped = true,
            b'"' => is_in_text = !is_in_text,
            _ if is_in_text => {}
            b'{' | b'[' => depth += 1,
            b'}' | b']' if depth > 0 => depth -= 1,
            b',' | b'}' if depth == 0 => {
                if !(starts.iter()).any(|start| object[member..].starts_with(start)) {
                    object.copy_within(member..=position, kept);
                    kept += position + 1 - member;
                }
                member = position + 1;
            }
            _ => {}
        }
    }
    object.truncate((kept - 1).max(1));
    object.push(b'}');
}
