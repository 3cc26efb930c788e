//! Plays games of chess in which an alpha-beta search takes over after a random opening.

mod inputs;

use chess_engine::{Board, Evaluate, GameResult};

const OPENING_PLIES: usize = 12;

fn main() {
    let (mut random, [games, plies, depth]) =
        inputs::arguments("usage: driver SEED GAMES PLIES DEPTH");
    let mut checksum = inputs::Checksum::default();
    for _ in 0..games {
        let mut board = Board::default();
        for ply in 0..OPENING_PLIES + plies {
            let chosen = if ply < OPENING_PLIES {
                let moves = board.get_legal_moves();
                moves[random.below(moves.len())]
            } else {
                let (best, positions, _) = board.get_best_next_move(depth as i32);
                checksum.mix(positions);
                best
            };
            checksum.mix_bytes(chosen.to_string().as_bytes());
            let GameResult::Continuing(next) = board.play_move(chosen) else { break };
            board = next;
        }
    }
    checksum.print();
}
