//! JSON laid out for a person: a line for each key, and one for each row of numbers.

use serde_json::Value;

/// `value` as text that ends in a line break. Numbers read back to the same bits.
pub(crate) fn pretty(value: &Value) -> String {
    let mut text = String::new();
    write(value, 0, &mut text);
    text + "\n"
}

fn write(value: &Value, depth: usize, text: &mut String) {
    let is_figure = |item: &Value| item.is_number() || item.is_null();
    let (brackets, members): (_, Vec<_>) = match value {
        Value::Array(items) if items.iter().all(is_figure) => {
            let items: Vec<_> = items.iter().map(Value::to_string).collect();
            return *text += &format!("[{}]", items.join(", "));
        }
        Value::Array(items) => {
            (['[', ']'], items.iter().map(|item| (String::new(), item)).collect())
        }
        Value::Object(map) if !map.is_empty() => {
            let member =
                |(key, item): (&String, _)| (format!("{}: ", Value::from(key.as_str())), item);
            (['{', '}'], map.iter().map(member).collect())
        }
        _ => return *text += &value.to_string(),
    };
    text.push(brackets[0]);
    for (index, (key, member)) in members.into_iter().enumerate() {
        let comma = if index == 0 { "" } else { "," };
        *text += &format!("{comma}\n{}{key}", "  ".repeat(depth + 1));
        write(member, depth + 1, text);
    }
    *text += &format!("\n{}{}", "  ".repeat(depth), brackets[1]);
}
