//! The set of states that a search has met, packed, and within a limit on memory.

/// States lie in chunks, so that the store grows without being copied. A longer state has its own.
const CHUNK_BITS: u32 = 20;
const CHUNK: usize = 1 << CHUNK_BITS;
/// An entry of the table holds a state's address, plus one, below some bits of its hash.
const ADDRESS_BYTES: usize = 5;
const ADDRESS_MASK: u64 = (1 << (8 * ADDRESS_BYTES)) - 1;
const FIRST_TABLE: usize = 1 << 10;

/// Where a state is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Address(u64);

/// The limit on memory has been reached, or the system has none left.
pub(super) struct Full;

/// A hash set of states, with open addressing. Each is kept as its parent's address, its length and
/// its bytes.
pub(super) struct Store {
    chunks: Vec<Vec<u8>>,
    table: Vec<u64>,
    count: usize,
    /// The bytes taken, with those that the search has set aside for itself, and the most allowed.
    bytes: u64,
    limit: u64,
}

impl Store {
    pub(super) fn new(limit: u64) -> Self {
        Self { chunks: vec![], table: vec![], count: 0, bytes: 0, limit }
    }

    pub(super) fn len(&self) -> u64 {
        self.count as u64
    }

    pub(super) fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Makes room in a list for `more` items, counting it against the limit.
    pub(super) fn reserve<T>(&mut self, list: &mut Vec<T>, more: usize) -> Result<(), Full> {
        let bytes = (more * size_of::<T>()) as u64;
        if self.bytes + bytes > self.limit || list.try_reserve_exact(more).is_err() {
            return Err(Full);
        }
        self.bytes += bytes;
        Ok(())
    }

    /// Gives back what was reserved for a list.
    pub(super) fn release<T>(&mut self, list: Vec<T>) {
        self.bytes -= (list.capacity() * size_of::<T>()) as u64;
    }

    /// Adds a state and gives its address, unless it is known. The first state has no parent.
    /// Nothing may be added once the store is full.
    pub(super) fn insert(
        &mut self,
        state: &[u8],
        parent: Option<Address>,
    ) -> Result<Option<Address>, Full> {
        if 5 * self.count >= 4 * self.table.len() {
            self.grow()?;
        }
        let hash = hash(state);
        let mut slot = self.first_slot(hash);
        while self.table[slot] != 0 {
            let entry = self.table[slot];
            let alike = entry & !ADDRESS_MASK == tag(hash);
            if alike && self.state(Address((entry & ADDRESS_MASK) - 1)) == state {
                return Ok(None);
            }
            slot = if slot + 1 == self.table.len() { 0 } else { slot + 1 };
        }
        let address = self.append(state, parent)?;
        self.table[slot] = tag(hash) | (address.0 + 1);
        self.count += 1;
        Ok(Some(address))
    }

    /// Frees the table, which only adding needs.
    pub(super) fn stop_adding(&mut self) {
        let table = std::mem::take(&mut self.table);
        self.release(table);
    }

    pub(super) fn state(&self, address: Address) -> &[u8] {
        split_state(self.record(address)).0
    }

    pub(super) fn parent(&self, address: Address) -> Option<Address> {
        let mut word = [0; 8];
        word[..ADDRESS_BYTES].copy_from_slice(&self.record(address)[..ADDRESS_BYTES]);
        u64::from_le_bytes(word).checked_sub(1).map(Address)
    }

    fn record(&self, Address(address): Address) -> &[u8] {
        &self.chunks[(address >> CHUNK_BITS) as usize][address as usize % CHUNK..]
    }

    fn first_slot(&self, hash: u64) -> usize {
        ((u128::from(hash) * self.table.len() as u128) >> 64) as usize
    }

    fn append(&mut self, state: &[u8], parent: Option<Address>) -> Result<Address, Full> {
        let most = ADDRESS_BYTES + 10 + state.len();
        if self.chunks.last().is_none_or(|it| it.len() + most > it.capacity().min(CHUNK)) {
            if (self.chunks.len() as u64 + 1) << CHUNK_BITS >= ADDRESS_MASK {
                return Err(Full);
            }
            let mut chunk = vec![];
            self.reserve(
                &mut chunk,
                (1 << (12 + self.chunks.len()).min(CHUNK_BITS as usize)).max(most),
            )?;
            self.chunks.push(chunk);
        }
        let last = self.chunks.len() - 1;
        let chunk = &mut self.chunks[last];
        let address = Address((last * CHUNK + chunk.len()) as u64);
        chunk.extend(&parent.map_or(0, |it| it.0 + 1).to_le_bytes()[..ADDRESS_BYTES]);
        super::packing::write_varint(state.len() as u64, chunk);
        chunk.extend(state);
        Ok(address)
    }

    /// Doubles the table, or gives it its share of the memory that is left. It is rebuilt from the
    /// chunks, so that two tables never exist at once.
    fn grow(&mut self) -> Result<(), Full> {
        let old = self.table.len();
        let affordable =
            (old as u128 * u128::from(self.limit) / u128::from(self.bytes.max(1))) as usize;
        let size = (2 * old).min(affordable).max(FIRST_TABLE);
        if size < old + old / 16 {
            return Err(Full);
        }
        self.stop_adding();
        let mut table = vec![];
        self.reserve(&mut table, size)?;
        table.resize(size, 0);
        self.table = table;
        for (index, chunk) in self.chunks.iter().enumerate() {
            let mut rest = &chunk[..];
            while !rest.is_empty() {
                let address = (index * CHUNK + chunk.len() - rest.len()) as u64;
                let state;
                (state, rest) = split_state(rest);
                let hash = hash(state);
                let mut slot = self.first_slot(hash);
                while self.table[slot] != 0 {
                    slot = if slot + 1 == size { 0 } else { slot + 1 };
                }
                self.table[slot] = tag(hash) | (address + 1);
            }
        }
        Ok(())
    }
}

/// The state in a record, and what follows the record.
fn split_state(record: &[u8]) -> (&[u8], &[u8]) {
    let mut rest = &record[ADDRESS_BYTES..];
    let length = super::packing::read_varint(&mut rest);
    rest.split_at(length as usize)
}

/// The low bits of a hash, placed above an entry's address. The high bits choose the slot.
fn tag(hash: u64) -> u64 {
    hash << (8 * ADDRESS_BYTES)
}

fn hash(bytes: &[u8]) -> u64 {
    let mix = |state: u64, word: u64| {
        let product = u128::from(state ^ word) * 0x9e37_79b9_7f4a_7c15;
        (product as u64 ^ (product >> 64) as u64).wrapping_add(0x2545_f491_4f6c_dd1d)
    };
    let (words, rest) = bytes.as_chunks::<8>();
    let last = rest.iter().fold(1, |word, &byte| word << 8 | u64::from(byte));
    let state = words.iter().fold(0, |state, word| mix(state, u64::from_le_bytes(*word)));
    mix(mix(state, last), 0)
}
