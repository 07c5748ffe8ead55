//! `scenarios/trading.tt` as one would write it in Rust, with its schedule worked out beforehand.

use std::fmt;

const TRADERS: usize = 2;
const DEPTH: usize = 8;
const SELL: i64 = 1;

/// Number, side, price and quantity.
type Order = [i64; 4];
/// Bought, sold, cash and lapsed.
type Fill = [i64; 4];
/// Three bids and three asks, each a price and a quantity.
type Spread = [i64; 12];
/// The numbers of the orders, and then the fills.
type Journal = [i64; 10];

pub(crate) enum Sent<'a> {
    Order(usize, &'a Order),
    Fill(usize, &'a Fill),
    Spread(usize, &'a Spread),
    Journal(&'a Journal),
}

impl Sent<'_> {
    pub(crate) fn words(&self) -> &[i64] {
        match self {
            Self::Order(_, words) | Self::Fill(_, words) => *words,
            Self::Spread(_, words) => *words,
            Self::Journal(words) => *words,
        }
    }

    pub(crate) fn channel(&self) -> (&str, u64) {
        match *self {
            Self::Order(trader, _) => (["orders[0]", "orders[1]"][trader], 5),
            Self::Fill(trader, _) => (["fills[0]", "fills[1]"][trader], 7),
            Self::Spread(trader, _) => (["spreads[0]", "spreads[1]"][trader], 7),
            Self::Journal(_) => ("journal", 10),
        }
    }
}

impl fmt::Display for Sent<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Order(_, [a, b, c, d]) => {
                write!(f, r#"{{""number"":{a},""side"":{b},""price"":{c},""quantity"":{d}}}"#)
            }
            Self::Fill(_, [a, b, c, d]) => {
                write!(f, r#"{{""bought"":{a},""sold"":{b},""cash"":{c},""lapsed"":{d}}}"#)
            }
            Self::Spread(_, words) => {
                let leads = [r#"{""bids"":["#, ",", ",", r#"],""asks"":["#, ",", ","];
                for (lead, [price, quantity]) in leads.iter().zip(words.as_chunks().0) {
                    write!(f, r#"{lead}{{""price"":{price},""quantity"":{quantity}}}"#)?;
                }
                f.write_str("]}")
            }
            Self::Journal([a, b, fills @ ..]) => {
                let [first, second] = [0, 1].map(|at| Sent::Fill(at, &fills.as_chunks().0[at]));
                write!(f, r#"{{""numbers"":[{a},{b}],""fills"":[{first},{second}]}}"#)
            }
        }
    }
}

fn hash(words: &[i64]) -> i64 {
    words.iter().fold(0, |state: u64, &word| {
        let mut z = state.wrapping_add((word as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (z ^ (z >> 31)) >> 1
    }) as i64
}

struct Entry {
    trader: usize,
    price: i64,
    quantity: i64,
    rounds_left: i64,
}

struct Exchange {
    book: [Vec<Entry>; 2],
    first: usize,
}

impl Exchange {
    fn trade(&mut self, trader: usize, order: Order, fills: &mut [Fill; TRADERS]) {
        let [_, side, price, mut wanted] = order;
        let (sign, side) = (1 - 2 * side, side as usize);
        for other in &mut self.book[1 - side] {
            if other.quantity > 0 && wanted > 0 && sign * price >= sign * other.price {
                if other.trader == trader {
                    other.rounds_left = 1;
                    continue;
                }
                let (quantity, pair) = (wanted.min(other.quantity), [trader, other.trader]);
                fills[pair[side]][0] += quantity;
                fills[pair[side]][2] -= quantity * other.price;
                fills[pair[1 - side]][1] += quantity;
                fills[pair[1 - side]][2] += quantity * other.price;
                other.quantity -= quantity;
                wanted -= quantity;
            }
        }
        if wanted > 0 {
            let queue = &mut self.book[side];
            let place = queue.iter().position(|other| sign * price > sign * other.price);
            let entry = Entry { trader, price, quantity: wanted, rounds_left: 4 };
            queue.insert(place.unwrap_or(queue.len()), entry);
        }
    }

    fn round(&mut self, orders: [Option<Order>; TRADERS]) -> ([Fill; TRADERS], Spread) {
        let (mut fills, mut spread) = ([Fill::default(); TRADERS], Spread::default());
        for trader in [self.first, 1 - self.first] {
            orders[trader].into_iter().for_each(|order| self.trade(trader, order, &mut fills));
        }
        self.first = 1 - self.first;
        for (side, queue) in self.book.iter_mut().enumerate() {
            queue.retain_mut(|entry| {
                entry.rounds_left -= 1;
                if entry.rounds_left == 0 && side == SELL as usize {
                    fills[entry.trader][3] += entry.quantity;
                }
                entry.quantity > 0 && entry.rounds_left > 0
            });
            for (level, entries) in queue.chunk_by(|a, b| a.price == b.price).take(3).enumerate() {
                spread[6 * side + 2 * level] = entries[0].price;
                spread[6 * side + 2 * level + 1] = entries.iter().map(|it| it.quantity).sum();
            }
        }
        (fills, spread)
    }
}

/// The order of a trader that may still offer `free` shares.
fn order(id: i64, number: i64, free: &mut i64, spread: &Spread) -> Order {
    let (worth, whim) = (97 + hash(&[id, number / 4]) % 7, hash(&[id, number, 1]));
    let quantity = 1 + whim / 2 % 9;
    if whim % 2 == SELL && *free > 0 {
        let quantity = quantity.min(*free);
        *free -= quantity;
        [number, SELL, if spread[0] >= worth { spread[0] } else { worth + 1 }, quantity]
    } else {
        [
            number,
            0,
            if spread[7] > 0 && spread[6] <= worth { spread[6] } else { worth - 1 },
            quantity,
        ]
    }
}

/// Gives each value sent to `take`, and adds up what that returns.
pub(crate) fn run(ticks: u64, mut take: impl FnMut(u64, Sent<'_>) -> u64) -> u64 {
    let mut exchange = Exchange { book: [0, 1].map(|_| Vec::with_capacity(DEPTH)), first: 0 };
    let (mut free, mut gained, mut number, mut sum) = ([20; TRADERS], [0; TRADERS], 0, 0u64);
    // The orders for each of the coming rounds, and the number that the auditor expects.
    let (mut coming, mut expected) = ([[None; TRADERS]; 4], 0);
    let mut send = |tick, sent: Sent<'_>| {
        sum = sum.wrapping_add(if tick < ticks { take(tick, sent) } else { 0 });
    };
    for round in 0..ticks.div_ceil(10) {
        let orders = std::mem::take(&mut coming[round as usize % 4]);
        let ((fills, spread), tick) = (exchange.round(orders), 10 * round + 7);
        let mut journal = Journal::default();
        journal[2..].copy_from_slice(fills.as_flattened());
        let ordered = (tick + 7).next_multiple_of(6) + 3;
        for (trader, fill) in fills.iter().enumerate() {
            journal[trader] = orders[trader].map_or(-1, |order| order[0]);
            gained[trader] += fill[0] - fill[1];
            assert!([-1, expected].contains(&journal[trader]) && gained[trader] >= -20);
            if fill[0] + fill[1] + fill[3] > 0 {
                send(tick, Sent::Fill(trader, fill));
            }
            send(tick, Sent::Spread(trader, &spread));
            free[trader] += fill[0] + fill[3];
            let order = order(trader as i64, number, &mut free[trader], &spread);
            send(ordered, Sent::Order(trader, &order));
            coming[(ordered + 5).div_ceil(10) as usize % 4][trader] = Some(order);
        }
        send(tick, Sent::Journal(&journal));
        expected = if journal[0] < 0 { expected } else { (journal[0] + 1) % 120 };
        number = (number + 1) % 120;
    }
    sum
}
