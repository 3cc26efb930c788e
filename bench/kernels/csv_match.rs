//! The machine of csv_states.c as Rust's `loop { match }`, on the same input.

#[derive(Clone, Copy)]
enum State {
    Start,
    Field,
    Quoted,
    Quote,
    Comment,
}

#[inline(never)]
fn scan(text: &[u8]) -> u64 {
    let (mut fields, mut rows, mut sum) = (0u64, 0u64, 0u64);
    let (mut state, mut bytes) = (State::Start, text.iter());
    loop {
        let Some(&byte) = bytes.next() else { return fields * 31 + rows * 17 + sum };
        state = match (state, byte) {
            (State::Start | State::Quote, b'"') => State::Quoted,
            (State::Start, b'#') => State::Comment,
            (State::Start | State::Field | State::Quote, b'\n') => {
                rows += 1;
                State::Start
            }
            (State::Start | State::Field, b',') | (State::Quote, _) => {
                fields += 1;
                State::Start
            }
            (State::Start | State::Field, _) => {
                sum += u64::from(byte);
                State::Field
            }
            (State::Quoted, b'"') => State::Quote,
            (State::Quoted, _) => {
                sum ^= u64::from(byte);
                State::Quoted
            }
            (State::Comment, b'\n') => State::Start,
            (State::Comment, _) => State::Comment,
        };
    }
}

fn random_csv(mut state: u64) -> Vec<u8> {
    let mut random = |limit: u64| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        ((state >> 33) % limit) as u8
    };
    let mut text = Vec::new();
    while text.len() < 1 << 18 {
        let (kind, length) = (random(20), 8 + random(40));
        let quote = (kind > 14).then_some(b'"');
        text.extend((kind == 0).then_some(b'#').or(quote));
        text.extend((0..length).map(|_| b'a' + random(26)).chain(quote));
        text.push(if kind == 0 || random(8) == 0 { b'\n' } else { b',' });
    }
    text
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, seed, repeats] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: csv_match SEED REPEATS".into());
    };
    let text = random_csv(seed.parse()?);
    let scans = (0..repeats.parse()?).map(|round: usize| scan(&text[round & 1..]));
    println!("{}", scans.fold(0u64, |hash, value| hash.wrapping_mul(3).wrapping_add(value)));
    Ok(())
}
