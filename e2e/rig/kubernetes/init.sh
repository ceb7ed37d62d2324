#!/bin/bash
# init.sh STATE TOOLS: process 1 of the node's namespaces. When it ends, the kernel ends every process in them.
set -euo pipefail
state=$1
tools=$2
address=10.244.0.1

isolate_files() {
  mount --make-rprivate /
  mount --make-rshared /
  mount -t sysfs sysfs /sys
  mount -t tmpfs tmpfs /sys/fs/cgroup
  for controller in cpu cpuacct cpuset memory devices freezer blkio pids; do
    mkdir "/sys/fs/cgroup/$controller"
    mount -t cgroup -o "$controller" cgroup "/sys/fs/cgroup/$controller"
  done
  mkdir /sys/fs/cgroup/systemd
  mount -t cgroup -o none,name=systemd cgroup /sys/fs/cgroup/systemd

  mount -t tmpfs tmpfs /run
  mkdir /run/rig /run/tools
  mount --bind "$state" /run/rig
  mount --bind "$tools" /run/tools
  mount -t tmpfs tmpfs /var/lib
  mount -t tmpfs tmpfs /var/log
  mkdir /run/rig/kubelet /var/lib/kubelet
  mount --bind /run/rig/kubelet /var/lib/kubelet
  mount --make-shared /var/lib/kubelet
}

# The kubelet would set these for the whole machine, so it is shown the values that it wants.
mask_sysctls() {
  for setting in vm/overcommit_memory=1 vm/panic_on_oom=0 kernel/panic=10 kernel/panic_on_oops=1 \
    kernel/keys/root_maxkeys=1000000 kernel/keys/root_maxbytes=25000000; do
    [[ -e /proc/sys/${setting%=*} ]] || continue
    mask=$(mktemp -p /run)
    echo "${setting#*=}" >"$mask"
    mount --bind "$mask" "/proc/sys/${setting%=*}"
  done
}

# One bridge for pods and Services, and no route out. The two settings belong to this network namespace.
create_network() {
  hostname node1
  ip link set lo up
  # A bridge without an address of its own takes a pod's, and changes it as pods come and go.
  ip link add cni0 address 02:00:0a:f4:00:01 type bridge
  ip addr add $address/24 dev cni0
  ip link set cni0 up
  ip route add 10.96.0.0/16 dev cni0
  echo 1 >/proc/sys/net/ipv4/ip_forward
  if [[ -d /proc/sys/net/bridge ]]; then echo 1 >/proc/sys/net/bridge/bridge-nf-call-iptables; fi
}

create_credentials() {
  openssl req -x509 -newkey rsa:2048 -nodes -keyout tls.key -out tls.crt -days 365 -subj /CN=weir-rig \
    -addext "subjectAltName=IP:$address,IP:10.96.0.1,IP:127.0.0.1,DNS:kubernetes.default.svc" 2>/dev/null
  local token
  token=$(openssl rand -hex 16)
  echo "$token,admin,admin,system:masters" >tokens.csv
  install -m 600 /dev/stdin kubeconfig <<YAML
apiVersion: v1
kind: Config
clusters: [{ name: weir-rig, cluster: { server: "https://$address:6443", certificate-authority-data: $(base64 -w0 tls.crt) } }]
users: [{ name: admin, user: { token: "$token" } }]
contexts: [{ name: weir-rig, context: { cluster: weir-rig, user: admin } }]
current-context: weir-rig
YAML
}

serve() {
  "$@" >>"logs/$(basename "$1").log" 2>&1 &
}

# Kills the server and starts it again whenever a line is written to the pipe NAME.restart. Any other end is final.
serve_restartable() {
  mkfifo "$1.restart"
  while true; do
    "$@" &
    server=$!
    read -r _ <"$1.restart" &
    wait -n -p ended
    [[ $ended != "$server" ]]
    kill -KILL $server
    wait $server || true
  done >"logs/$1.log" 2>&1 &
}

# Waits for a command to succeed, unless one of the servers has ended meanwhile.
await() {
  until "$@" >/dev/null 2>&1; do
    [[ $(jobs -pr) == "$servers" ]]
    sleep 0.3
  done
}

isolate_files
mask_sysctls
create_network
cd /run/rig
create_credentials
export PATH=/run/tools:$PATH KUBECONFIG=/run/rig/kubeconfig KUBECACHEDIR=/run/kubectl
# Lowering it, as the kubelet and the proxy would, takes a privilege that a sandbox may lack.
oom_score=$(cat /proc/self/oom_score_adj)

serve etcd --data-dir /run/etcd --listen-client-urls http://127.0.0.1:2379 --advertise-client-urls http://127.0.0.1:2379
serve containerd --config config/containerd.toml
serve_restartable kube-apiserver --etcd-servers=http://127.0.0.1:2379 --advertise-address=$address \
  --tls-cert-file=tls.crt --tls-private-key-file=tls.key --token-auth-file=tokens.csv --authorization-mode=RBAC \
  --service-cluster-ip-range=10.96.0.0/16 --kubelet-preferred-address-types=InternalIP \
  --service-account-key-file=tls.crt --service-account-signing-key-file=tls.key \
  --service-account-issuer=https://kubernetes.default.svc \
  --enable-admission-plugins=OwnerReferencesPermissionEnforcement
servers=$(jobs -pr)
await kubectl get --raw /readyz

serve kube-controller-manager --kubeconfig=kubeconfig --root-ca-file=tls.crt --service-account-private-key-file=tls.key \
  --leader-elect=false --secure-port=0 --flex-volume-plugin-dir=/run/volume-plugins --kube-api-qps=100 --kube-api-burst=200
serve kube-scheduler --kubeconfig=kubeconfig --leader-elect=false --secure-port=0
serve kubelet --kubeconfig=kubeconfig --config=config/kubelet.yaml --node-ip=$address --oom-score-adj="$oom_score"
serve kube-proxy --kubeconfig=kubeconfig --proxy-mode=nftables --cluster-cidr=10.244.0.0/24 --oom-score-adj="$oom_score" \
  --conntrack-max-per-core=0 --conntrack-tcp-timeout-established=0 --conntrack-tcp-timeout-close-wait=0
serve coredns -conf config/Corefile
serve config/volumes.sh recycle
serve config/volumes.sh resize
servers=$(jobs -pr)
config/volumes.sh create >/dev/null
await kubectl wait --for=condition=Ready node/node1 --timeout=1s
await kubectl get serviceaccount default

touch ready
wait
