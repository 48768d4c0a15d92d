//! Designs a code for the Z-channel, and sends one frame through it.

use nltc::{Bits, Channel, Decoder, Design, Metric, Trellis};

fn main() -> nltc::Result<()> {
    let channel = Channel::z(0.45)?;
    let code = Design::new(
        Trellis::duo_binary_16(),
        2000,
        1.0 / 4.0,
        channel.best_density(),
    )
    .metric(Metric::Directional)
    .refine(channel, 500)
    .run()?;

    let data: Bits = (0..code.info_bits()).map(|index| index % 7 < 3).collect();
    let received = channel.transmit(&code.encode(&data)?, 1);
    let decoded = Decoder::new(&code).decode(&received, 50)?;

    assert_eq!(decoded.data, data);
    println!(
        "rate {}, ones density {:.3}: decoded in {} iterations",
        code.rate(),
        code.ones_density(),
        decoded.iterations
    );
    Ok(())
}
