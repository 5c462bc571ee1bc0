// The ECP5's multiplier and block RAM, in the modes that the flow uses. hard_blocks.py refuses every other mode.

// MULT18X18D, with a register on each side or with none.
module multiplier #(parameter A_SIGNED = 0, B_SIGNED = 0, REGISTERED = 0) (
    input clk, input [17:0] a, b, output [35:0] product
);
    reg [17:0] a_held = 0, b_held = 0;
    reg [35:0] product_held = 0;
    wire [17:0] first = REGISTERED ? a_held : a, second = REGISTERED ? b_held : b;
    wire [35:0] exact = {{18{A_SIGNED && first[17]}}, first} * {{18{B_SIGNED && second[17]}}, second};
    always @(posedge clk) begin
        a_held <= a;
        b_held <= b;
        product_held <= exact;
    end
    assign product = REGISTERED ? product_held : exact;
endmodule

// DP16KD, with a port that writes and one that reads, of one width and on one clock, with or without its output register.
//
// A read of the word that is being written gives no defined value. Here it gives a wrong one, so a design that uses
// it fails. With +benign_collisions it gives the old word, as the RTL does, which tells this fault from others.
module block_ram #(parameter REGISTERED = 0, WIDTH = 18, ADDRESS_BITS = 10, parameter [18431:0] CONTENTS = 0) (
    input clk,
    input [WIDTH-1:0] write_mask, write_data,
    input [ADDRESS_BITS-1:0] write_address, read_address,
    input reads, clears,
    output [WIDTH-1:0] read_data
);
    reg [WIDTH-1:0] found = 0, found_held = 0;
    assign read_data = REGISTERED ? found_held : found;
    reg [WIDTH-1:0] words [0:(1 << ADDRESS_BITS) - 1];
    reg [18431:0] contents;
    reg is_benign;
    integer address;
    initial begin
        is_benign = $test$plusargs("benign_collisions");
        contents = CONTENTS;
        for (address = 0; address < 1 << ADDRESS_BITS; address = address + 1)
            words[address] = contents[address * WIDTH +: WIDTH];
    end

    // The first collision spoils every bit, and each later one a random half of them.
    reg [63:0] noise = ~64'b0;
    wire collides = reads && write_mask != 0 && write_address == read_address && !is_benign;
    always @(posedge clk) begin
        if (write_mask != 0) words[write_address] <= words[write_address] & ~write_mask | write_data & write_mask;
        found_held <= found;
        if (clears) found <= 0;
        else if (reads) found <= words[read_address] ^ (collides ? noise[63 -: WIDTH] : 0);
        if (collides) noise <= noise * 64'd6364136223846793005 + 1;
    end
endmodule
