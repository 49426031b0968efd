//! Typed indices into the arenas of a world.

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            pub(crate) fn new(index: usize) -> Self {
                Self(u32::try_from(index).expect("an arena holds fewer than 2^32 items"))
            }

            /// The position among its kind, in order of creation.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// A node: something with a name, a place and devices.
    NodeId;
    /// A network interface of a node. It has one address, so it also stands for that address.
    DeviceId;
    /// A [`Channel`](crate::Channel) in a world.
    ChannelId;
    /// An [`Application`](crate::Application) in a world.
    AppId;
    /// A one-way stream of UDP datagrams.
    FlowId;
    /// A random stream in a world.
    StreamId;
    /// The devices that share an address prefix.
    SubnetId;
}
