//! A Slurm of one node, with its own keys, settings and state, that listens on loopback only.

use std::{
    env,
    ffi::OsStr,
    fs::{self, File},
    net::{Ipv4Addr, TcpListener, ToSocketAddrs},
    path::{Path, PathBuf},
    process::{Child, Command},
    thread::sleep,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};

use crate::{
    commands::{self, command},
    setup::{self, Need},
};

const SLURM: Need = Need {
    purpose: "Slurm and MUNGE",
    apt: "slurm-wlm munge",
    dnf: "slurm slurm-slurmctld slurm-slurmd munge",
    pacman: "slurm-llnl munge",
};

/// Dropping it cancels its jobs and stops its daemons.
pub(super) struct Cluster {
    folder: PathBuf,
    daemons: Vec<Child>,
}

impl Cluster {
    pub(super) fn start(folder: &Path) -> Result<Self> {
        ensure!(cfg!(target_os = "linux"), "Slurm runs on Linux");
        if !daemon_path("slurmctld").is_file() {
            setup::install(&[SLURM])?;
        }
        let listeners = [TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?, TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?];
        let ports = [listeners[0].local_addr()?.port(), listeners[1].local_addr()?.port()];
        drop(listeners);
        fs::write(folder.join("slurm.conf"), configuration(folder, &loopback_host()?, ports)?)?;
        for name in ["state", "spool"] {
            fs::create_dir(folder.join(name))?;
        }

        let mut cluster = Self { folder: folder.to_owned(), daemons: Vec::new() };
        let file = |flag: &str, name: &str| format!("--{flag}={}", folder.join(name).display());
        commands::run(&mut command(daemon_path("mungekey"), &["--create", &file("keyfile", "munge.key")]))?;
        let files = [
            ("key-file", "munge.key"),
            ("socket", "munge.socket"),
            ("pid-file", "munge.pid"),
            ("seed-file", "munge.seed"),
        ];
        let [key, socket, pid, seed] = files.map(|(flag, name)| file(flag, name));
        cluster.spawn("munged", &["--foreground", &key, &socket, &pid, &seed])?;
        wait_until("munged", || folder.join("munge.socket").exists())?;
        cluster.spawn("slurmctld", &["-D"])?;
        cluster.spawn("slurmd", &["-D"])?;
        wait_until("the node", || {
            cluster.output("sinfo", &["--noheader", "--format=%T"]).as_deref() == Some("idle\n")
        })?;
        ports.into_iter().try_for_each(check_loopback)?;
        Ok(cluster)
    }

    /// A command that knows of this cluster and of no other.
    pub(super) fn command(&self, program: impl AsRef<OsStr>, arguments: &[&str]) -> Command {
        let mut command = command(program, arguments);
        for (name, _) in env::vars_os() {
            if ["SLURM", "SBATCH", "SQUEUE", "SINFO", "SCANCEL"]
                .iter()
                .any(|start| name.to_string_lossy().starts_with(start))
            {
                command.env_remove(name);
            }
        }
        command.env("SLURM_CONF", self.folder.join("slurm.conf"));
        command
    }

    pub(super) fn is_idle(&self) -> bool {
        self.output("squeue", &["--noheader"]).is_some_and(|jobs| jobs.is_empty())
    }

    fn output(&self, program: &str, arguments: &[&str]) -> Option<String> {
        commands::output(&mut self.command(program, arguments))
    }

    fn spawn(&mut self, name: &str, arguments: &[&str]) -> Result<()> {
        let log = File::create(self.folder.join(format!("{name}.log")))?;
        let mut command = self.command(daemon_path(name), arguments);
        let daemon = command.current_dir(&self.folder).stdout(log.try_clone()?).stderr(log).spawn();
        self.daemons.push(daemon.with_context(|| format!("could not start {name}"))?);
        Ok(())
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if self.output("scancel", &["--partition=test"]).is_some() {
            let _ = wait_until("the jobs to be cancelled", || self.is_idle());
        }
        for daemon in self.daemons.iter_mut().rev() {
            // SIGTERM, unlike `Child::kill`, lets a daemon end its own helpers.
            let _ = command("sh", &["-c", &format!("kill {}", daemon.id())]).status();
            let _ = wait_until("a daemon to stop", || !matches!(daemon.try_wait(), Ok(None)));
            let _ = daemon.kill();
        }
    }
}

/// An ordinary user's PATH lacks /usr/sbin.
fn daemon_path(name: &str) -> PathBuf {
    let path = env::var_os("PATH").unwrap_or_default();
    let mut candidates = env::split_paths(&path).map(|folder| folder.join(name));
    candidates.find(|path| path.is_file()).unwrap_or_else(|| Path::new("/usr/sbin").join(name))
}

/// Told not to listen everywhere, Slurm listens on the address of the machine's name.
fn loopback_host() -> Result<String> {
    let host = fs::read_to_string("/proc/sys/kernel/hostname")?.trim().to_owned();
    let mut addresses = (host.as_str(), 0).to_socket_addrs()?.filter(|address| address.is_ipv4());
    ensure!(
        addresses.all(|address| address.ip().is_loopback()),
        "Slurm would listen beyond loopback: add \"127.0.1.1 {host}\" to /etc/hosts, as Debian does"
    );
    Ok(host)
}

fn check_loopback(port: u16) -> Result<()> {
    let (table, ending) = (fs::read_to_string("/proc/net/tcp")?, format!(":{port:04X}"));
    let locals = table.lines().filter_map(|line| line.split_whitespace().nth(1)?.strip_suffix(&ending));
    let addresses: Vec<_> = locals.map(|hex| u32::from_str_radix(hex, 16)).collect::<Result<_, _>>()?;
    let is_loopback = |address: &u32| Ipv4Addr::from(address.to_ne_bytes()).is_loopback();
    ensure!(!addresses.is_empty() && addresses.iter().all(is_loopback), "port {port} is not on loopback alone");
    Ok(())
}

fn configuration(folder: &Path, host: &str, [controller_port, node_port]: [u16; 2]) -> Result<String> {
    let user = commands::output(&mut command("id", &["-un"])).context("`id` failed")?;
    let address =
        (host, 0).to_socket_addrs()?.find(|address| address.is_ipv4()).context("the host has no address")?.ip();
    let (folder, user, host) = (folder.display(), user.trim(), host.split('.').next().unwrap_or(host));
    // A requeued task waits for its credential to expire, which by default takes two minutes.
    Ok(format!(
        "ClusterName=sgbake-test
SlurmctldHost={host}({address})
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket,cred_expire=10
SlurmUser={user}
SlurmdUser={user}
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=2,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName={host} NodeAddr={address} CPUs=2
PartitionName=test Nodes=ALL Default=YES
"
    ))
}

pub(super) fn wait_until(what: &str, mut is_done: impl FnMut() -> bool) -> Result<()> {
    const PATIENCE: Duration = Duration::from_secs(300);
    let start = Instant::now();
    while !is_done() {
        ensure!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
        sleep(Duration::from_millis(200));
    }
    Ok(())
}
