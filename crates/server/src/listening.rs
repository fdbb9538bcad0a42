//! Serving routes until the process is told to stop.

use std::io;
use std::net::TcpListener;
use std::time::Duration;

use axum::Router;

/// Serves until the process is interrupted or terminated, and then gives requests `grace` to finish.
pub(crate) fn run(routes: Router, listener: TcpListener, grace: Duration) -> io::Result<()> {
    listener.set_nonblocking(true)?;
    let runtime = tokio::runtime::Runtime::new()?;
    let served = runtime.block_on(async {
        let (stop, stopped) = tokio::sync::oneshot::channel::<()>();
        let signalled = signals()?;
        let listener = axum::serve::ListenerExt::tap_io(tokio::net::TcpListener::from_std(listener)?, move |stream| {
            _ = stream.set_nodelay(true);
            // A client that stops reading is cut off, and its reply freed.
            #[cfg(target_os = "linux")]
            let _ = socket2::SockRef::from(&*stream).set_tcp_user_timeout(Some(grace));
        });
        let serving = axum::serve(listener, routes).with_graceful_shutdown(async { _ = stopped.await });
        // A client that never finishes its request, or never reads the reply, cannot hold the node up.
        let deadline = async {
            signalled.await;
            drop(stop);
            tokio::time::sleep(grace).await;
        };
        tokio::select! {
            served = serving => served,
            () = deadline => Ok(()),
        }
    });
    runtime.shutdown_background();
    served
}

#[cfg(unix)]
fn signals() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn signals() -> io::Result<impl Future<Output = ()>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}
