//! Making the connections, in whatever order the processes start.
//!
//! Of two peers, the later in the layout calls the earlier until it answers. Threads do the
//! waiting, so a process keeps up the links that it has while others are missing.

use std::io;
use std::net::{TcpListener, TcpStream, ToSocketAddrs};
use std::sync::Arc;
use std::thread::sleep;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};

use super::handshake::{AuthenticatedPeer, HandshakeError, Identity, Side};
use super::layout::ProcessId;
use crate::error::Error;

/// The longest wait for a connection, or for a step of its handshake.
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(5);
/// The first and the longest pause between calls; it doubles after each.
const RETRY_PAUSES: [Duration; 2] = [Duration::from_millis(5), Duration::from_millis(250)];
/// The handshakes that may be under way beyond one for each peer.
const SPARE_HANDSHAKES: usize = 64;

pub(super) enum Event {
    /// A peer has called, or has answered the call for the process in `called`.
    Connected {
        stream: TcpStream,
        authenticated: Box<AuthenticatedPeer>,
        called: Option<ProcessId>,
    },
    /// A call has failed. It is repeated if only the connection was at fault.
    Unanswered { called: ProcessId, error: HandshakeError },
    /// A caller has been turned away.
    Refused { from: String, error: HandshakeError },
}

/// Calls the earlier peers at their addresses, and answers up to `peers` others at once.
pub(super) fn start(
    identity: Identity,
    listener: TcpListener,
    calls: Vec<(ProcessId, String)>,
    peers: usize,
) -> Result<Receiver<Event>, Error> {
    let (events, received) = crossbeam_channel::bounded(peers + SPARE_HANDSHAKES);
    for (called, address) in calls {
        let (identity, events) = (identity.clone(), events.clone());
        super::spawn(move || call(&identity, called, &address, &events))?;
    }
    super::spawn(move || answer(&Arc::new(identity), &listener, peers, &events))?;
    Ok(received)
}

fn call(identity: &Identity, called: ProcessId, address: &str, events: &Sender<Event>) {
    let mut pause = RETRY_PAUSES[0];
    loop {
        let stream = connect(address).map_err(HandshakeError::from);
        let event = stream.and_then(|stream| shake_hands(identity, stream, Some(called)));
        let is_final = !matches!(event, Err(HandshakeError::Connection(_)));
        let event = event.unwrap_or_else(|error| Event::Unanswered { called, error });
        if events.send(event).is_err() || is_final {
            return;
        }
        sleep(pause);
        pause = (pause * 2).min(RETRY_PAUSES[1]);
    }
}

fn connect(address: &str) -> io::Result<TcpStream> {
    let mut failure = io::Error::other("the name has no address");
    for address in address.to_socket_addrs()? {
        match TcpStream::connect_timeout(&address, HANDSHAKE_TIMEOUT) {
            // TCP joins a socket to itself if it is given the very port that it calls.
            Ok(stream) if stream.local_addr()? == address => {
                failure = io::ErrorKind::ConnectionRefused.into();
            }
            Ok(stream) => return Ok(stream),
            Err(cause) => failure = cause,
        }
    }
    Err(failure)
}

fn answer(identity: &Arc<Identity>, listener: &TcpListener, peers: usize, events: &Sender<Event>) {
    loop {
        // Each handshake under way holds the identity.
        let has_room = Arc::strong_count(identity) <= peers + SPARE_HANDSHAKES;
        let Some(Ok((stream, from))) = has_room.then(|| listener.accept()) else {
            sleep(RETRY_PAUSES[0]);
            continue;
        };
        let (identity, events) = (Arc::clone(identity), events.clone());
        // Without a thread the connection closes, and its caller tries again.
        let _ = super::spawn(move || {
            let refused = |error| Event::Refused { from: from.ip().to_string(), error };
            let _ = events.send(shake_hands(&identity, stream, None).unwrap_or_else(refused));
        });
    }
}

fn shake_hands(
    identity: &Identity,
    mut stream: TcpStream,
    called: Option<ProcessId>,
) -> Result<Event, HandshakeError> {
    stream.set_nodelay(true)?;
    stream.set_read_timeout(Some(HANDSHAKE_TIMEOUT))?;
    let side = if called.is_some() { Side::Caller } else { Side::Answerer };
    let authenticated = Box::new(identity.greet(&mut stream, side)?);
    stream.set_nonblocking(true)?;
    Ok(Event::Connected { stream, authenticated, called })
}
